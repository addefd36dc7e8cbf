import { downloadZip } from 'client-zip';
import { call, messageOf } from './call.ts';
import { all, make, one, stay } from './dom.ts';

interface Listing {
  entries: { name: string; modified: number; url: string }[];
  next?: string;
}

/** Puts together a ZIP file that is too large for the server to hand over. */
export function offerZip(): void {
  for (const card of all('[data-zip]')) {
    const status = one(card, '[role=status]');
    const lists = [...card.querySelectorAll('input')].map(({ value }) => value);
    addEventListener('beforeunload', stay);
    downloadZip(filesOf(lists, status))
      .blob()
      .finally(() => removeEventListener('beforeunload', stay))
      .then((blob) => {
        const link = make('a', {
          href: URL.createObjectURL(blob),
          download: card.dataset.zip,
          textContent: 'Save it again',
        });
        status.replaceChildren('Done. ', link);
        link.click();
      })
      .catch((error: unknown) =>
        status.replaceChildren(`It stopped: ${status.dataset.fault ?? messageOf(error)}`),
      );
  }
}

async function* filesOf(lists: string[], status: HTMLElement) {
  let count = 0;
  try {
    for (let next of lists as (string | undefined)[]) {
      while (next) {
        const listing: Listing = await (await call(next)).json();
        for (const { name, modified, url } of listing.entries) {
          status.textContent = `Item ${++count}: ${name}`;
          const lastModified = new Date(modified);
          yield name.endsWith('/') ? { name, lastModified } : { name, lastModified, input: await call(url) };
        }
        next = listing.next;
      }
    }
  } catch (error) {
    // The browser would only say that the stream failed.
    status.dataset.fault = messageOf(error);
    throw error;
  }
}
