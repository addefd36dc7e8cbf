import type { Pod } from '../model/items/pod.ts';
import type { Address } from '../model/names/address.ts';
import type { Caller } from '../model/names/caller.ts';
import type { Provider } from '../model/provider.ts';
import { type Exchange, internalExchange } from '../protocol/exchange.ts';

/** A pod's owner, acting through the console. The rules for any client apply. */
export class Owner {
  readonly provider: Provider;
  readonly pod: string;
  readonly webId: string;
  readonly caller: Caller;
  /** As it was when the request or the job began. */
  readonly record: Pod;

  constructor(provider: Provider, record: Pod, checkFresh?: Caller['checkFresh']) {
    const { name, owner } = record;
    this.record = record;
    this.provider = provider;
    this.pod = name;
    this.webId = owner;
    this.caller = { webId: owner, origins: [provider.site.origin], inPerson: true, checkFresh };
  }

  address(path: string): Address {
    return { pod: this.pod, path, part: 'content' };
  }

  exchange(
    method: string,
    path: string,
    ask: Omit<Parameters<typeof internalExchange>[3], 'method'> = {},
  ): Exchange {
    return internalExchange(this.provider, this.caller, this.address(path), { method, ...ask });
  }
}
