import { OutgoingError } from '../../shared/base/http/outgoing.ts';
import { useHost } from '../support/host.ts';

/** Apps may name any URL to the server. */
export const FETCHING_NOTHING = {
  outgoing: (url) => Promise.reject(new OutgoingError(`${url} is not fetched here`)),
};

export function useProvider(settings) {
  return useHost({ settings, ...FETCHING_NOTHING });
}
