import { isIP } from 'node:net';
import proxyAddr from 'proxy-addr';
import { directPeer, type PeerOf } from '../shared/entry/doors/node-door.ts';

/** Some proxies give the client's port too. */
const WITH_PORT = /^(?:\[(.+)\]|([\d.]+))(?::\d+)?$/;

/**
 * Finds the client behind these IP addresses and ranges. X-Forwarded-For is read from its end, and only as far as
 * they vouch for it, so what a client wrote there itself is never reached.
 */
export function peerBehind(proxies: string[] = []): PeerOf {
  if (proxies.length === 0) return directPeer;
  const isTrusted = proxyAddr.compile(proxies);
  return (incoming) => {
    const client = withoutPort(proxyAddr(incoming, (hop, index) => isTrusted(withoutPort(hop), index)));
    return isIP(client) ? client : directPeer(incoming);
  };
}

export function isIpOrRange(text: string): boolean {
  try {
    proxyAddr.compile(text);
    // The library also takes names of its own, and reads a bare number as an address.
    return isIP(text.replace(/\/.*/s, '')) > 0;
  } catch {
    return false;
  }
}

/** A socket that has closed has no address. */
function withoutPort(hop = ''): string {
  return hop.replace(WITH_PORT, '$1$2');
}
