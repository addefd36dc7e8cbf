import type { Provider } from '../../model/provider.ts';

// A pod's name is in its URL, so `password-recovery.pods.example` would look like the provider's own.

/** Refused as any word of a name. */
const WORDS =
  `abuse account accounts admin administrator auth authentication billing helpdesk hostmaster login moderator noreply
  oauth official oidc operator password passwords postmaster recovery reset security signin signup staff support sysadmin
  verification verify webmaster`.split(/\s+/);

/** Refused as a whole name. */
const NAMES =
  `about api app apps assets autoconfig autodiscover blog cdn console contact docs email help idp imap info legal mail
  mta-sts payment pod pods privacy provider register root secure server service settings smtp solid static status system team
  terms webmail wpad`.split(/\s+/);

/** For names that people choose themselves. The operator can give out any. */
export function posesAsProvider({ settings }: Provider, name: string): boolean {
  const own = settings.providerName
    ?.normalize('NFKD')
    .toLowerCase()
    .replace(/[^a-z0-9]/g, '');
  const words = [...WORDS, ...settings.reservedNames, ...(own ? [own] : [])].map(skeletonOf);
  const parts = name.split('-');
  // Every run of words, so that hyphens hide nothing, with and without a number at its end.
  const runs = parts.flatMap((_, start) =>
    parts.slice(start).map((_, length) => parts.slice(start, start + length + 1).join('')),
  );
  const isAmong = (list: string[]) => (run: string) =>
    [run, run.replace(/(?<!\d)\d+$/, '')].some((each) => list.includes(skeletonOf(each)));
  // Such as "passwordreset" and "adminteam".
  const known = [...words, ...NAMES.map(skeletonOf)];
  const isPair = (run: string) =>
    words.some((word) => known.some((other) => [word + other, other + word].includes(run)));
  return (
    runs.some(isAmong(words)) || parts.map(skeletonOf).some(isPair) || isAmong(NAMES.map(skeletonOf))(name)
  );
}

const LOOKALIKES: Record<string, string> = {
  0: 'o',
  1: 'i',
  l: 'i',
  3: 'e',
  4: 'a',
  5: 's',
  rn: 'm',
  vv: 'w',
  '-': '',
};

function skeletonOf(text: string): string {
  return text.replace(/rn|vv|[01345l-]/g, (each) => LOOKALIKES[each] ?? each);
}
