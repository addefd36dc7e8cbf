# Stratopod behind Caddy: see docs/one-machine.md, which creates the files and folders that this names.
# Both use the host's network, because a published port can hide the IP addresses of IPv6 clients.
name: stratopod

services:
  stratopod:
    build: ..
    network_mode: host
    env_file: /etc/stratopod.env
    volumes:
      - /var/lib/stratopod:/data
      - /var/backups/stratopod:/var/backups/stratopod
    restart: unless-stopped
    # 30 seconds for requests, and then some for jobs.
    stop_grace_period: 60s

  caddy:
    image: caddy:2
    network_mode: host
    volumes:
      - /etc/caddy:/etc/caddy:ro
      - certificates:/data
    restart: unless-stopped
    depends_on:
      stratopod:
        condition: service_healthy

volumes:
  certificates:
