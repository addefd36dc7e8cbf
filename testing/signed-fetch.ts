type Sign = (method: string, url: string) => Promise<Record<string, string>>;

const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_REDIRECTS = 20;

/** A DPoP proof is good for one URL, so redirects are followed here. https://fetch.spec.whatwg.org/#http-redirect-fetch */
export function signedFetch(sign: Sign): typeof fetch {
  return async (input, init) => {
    const first = new Request(input, init);
    const { origin } = new URL(first.url);
    const { signal } = first;
    const headers = new Headers(first.headers);
    let { url, method } = first;
    let body = first.body && (await first.arrayBuffer());

    for (let hops = 0; hops <= MOST_REDIRECTS; hops++) {
      const credentials = new URL(url).origin === origin ? await sign(method, url) : {};
      const response = await fetch(url, {
        ...{ method, body, signal, redirect: first.redirect === 'error' ? 'error' : 'manual' },
        headers: { ...credentials, ...Object.fromEntries(headers) },
      });
      const { status } = response;
      const location = response.headers.get('location');
      if (first.redirect === 'manual' || !location || !REDIRECTS.includes(status))
        return Object.defineProperty(response, 'redirected', { value: hops > 0 });
      await response.body?.cancel();
      url = new URL(location, url).href;
      if (status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST') {
        [method, body] = ['GET', null];
        for (const name of ['content-type', 'content-length']) headers.delete(name);
      }
    }
    throw new TypeError(`${first.url} redirects more than ${MOST_REDIRECTS} times.`);
  };
}
