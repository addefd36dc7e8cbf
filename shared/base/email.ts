import { domainToASCII, domainToUnicode } from 'node:url';

// A domain such as `bücher.example` is also spelled `xn--bcher-kva.example`. Browsers send either, and mail needs the second.

export function inAscii(address: string): string {
  return /[^\0-\x7f]/.test(address) ? withDomain(address, domainToASCII) : address;
}

export function inUnicode(address: string): string {
  return /xn--/i.test(address) ? withDomain(address, domainToUnicode) : address;
}

function withDomain(address: string, spell: (domain: string) => string): string {
  const at = address.lastIndexOf('@') + 1;
  // The URL parser would cut a domain short at any of these.
  const domain = at > 0 && !/[\s/\\?#:%]/.test(address.slice(at)) && spell(address.slice(at));
  return domain ? address.slice(0, at) + domain : address;
}
