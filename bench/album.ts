import { chromium } from 'playwright-core';
import { textOf } from '../cli/client/http.ts';
import { findChromium } from '../scripts/chromium.ts';
import { withStratopod } from './provider.ts';
import { figure, printTable, timed } from './report.ts';

const PHOTOS = 100;
const SCREENS = { Phone: { width: 390, height: 844 }, Desktop: { width: 1280, height: 800 } };

/** Runs in the browser. Twelve million pixels, with detail at every scale, as a camera's picture of 4 MB has. */
const DRAW = `(() => {
  const canvas = Object.assign(document.createElement('canvas'), { width: 4000, height: 3000 });
  const pen = canvas.getContext('2d');
  for (const [across, opacity] of [[6, 1], [40, 0.35], [200, 0.25], [2000, 0.16]]) {
    const noise = Object.assign(document.createElement('canvas'), { width: across, height: across });
    const pixels = new ImageData(across, across);
    pixels.data.forEach((_, at) => (pixels.data[at] = at % 4 === 3 ? 255 : Math.random() * 256));
    noise.getContext('2d').putImageData(pixels, 0, 0);
    pen.globalAlpha = opacity;
    pen.drawImage(noise, 0, 0, 4000, 3000);
  }
  return canvas.toDataURL('image/jpeg', 0.945).split(',')[1];
})()`;

/** What a guest's browser loads for the first screen of an album that a script wrote. */
export function benchAlbum(): Promise<void> {
  return withStratopod(async (server) => {
    const args = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost', '--no-proxy-server'];
    const browser = await chromium.launch({ executablePath: findChromium(), args });
    try {
      const photo = Buffer.from(await (await browser.newPage()).evaluate<string>(DRAW), 'base64');
      const { url, session } = await server.pod('album');
      const send = async (method: string, path: string, type: string, body: Buffer | string) =>
        textOf(await session.send(url + path, { method, headers: { 'content-type': type }, body }));
      for (let index = 0; index < PHOTOS; index++)
        await send('PUT', `album/${index}.jpg`, 'image/jpeg', photo);
      const link = JSON.parse(
        await send('POST', '.pod/links', 'application/json', '{"path": "/album/", "level": "view"}'),
      );

      const rows = [];
      for (const [name, viewport] of [
        ['Desktop, the first visitor', SCREENS.Desktop] as const,
        ...Object.entries(SCREENS),
      ]) {
        const page = await browser.newPage({ viewport });
        const sizes: Promise<{ responseBodySize: number; responseHeadersSize: number }>[] = [];
        page.on('requestfinished', (request) => sizes.push(request.sizes()));
        const [time] = await timed(() => page.goto(link.url, { waitUntil: 'networkidle', timeout: 600_000 }));
        const bytes = (await Promise.all(sizes)).reduce(
          (sum, each) => sum + each.responseBodySize + each.responseHeadersSize,
          0,
        );
        rows.push([name, sizes.length, bytes / 1000, time / 1000]);
      }
      printTable(
        `An album of ${PHOTOS} photos of ${figure(photo.length / 1e6)} MB`,
        ['Screen', 'Requests', 'kB', 'Seconds until all have loaded'],
        rows,
      );
    } finally {
      await browser.close();
    }
  });
}
