# Stratopod on one machine: see docs/one-machine.md. test/release/image.test.ts replays these steps without Docker.
FROM node:24-slim AS build
WORKDIR /source
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY . .
RUN npx tsx scripts/build.ts

FROM node:24-slim
WORKDIR /opt/stratopod
COPY package.json package-lock.json LICENSE ./
RUN npm ci --omit=dev --ignore-scripts --no-audit --no-fund --cache /opt/cache && rm -r /opt/cache
COPY --from=build /source/dist/cli dist/cli
COPY --from=build /source/dist/chunks dist/chunks
RUN ln -s /opt/stratopod/dist/cli/main.js /usr/local/bin/stratopod && install -d -o 1000 -g 1000 -m 700 /data

USER 1000:1000
ENV STRATOPOD_DATA=/data STRATOPOD_HOST=0.0.0.0 STRATOPOD_PORT=3000
VOLUME /data
EXPOSE 3000
HEALTHCHECK --interval=30s --timeout=5s --start-period=30s CMD ["node", "-e", "fetch(`http://127.0.0.1:${process.env.STRATOPOD_PORT}/.health`).then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["stratopod"]
CMD ["serve"]
