import type { Item, Key, Write } from '../../base/storage/table.ts';
import { SECOND } from '../../base/system.ts';
import type { Pod } from '../../model/items/pod.ts';
import { podKey } from '../../model/items/pod.ts';
import type { Provider } from '../../model/provider.ts';

// A commit that begins an epoch conflicts with every other commit in its pod, so in a busy one it would seldom find a
// gap. It therefore asks the writers for one, by a counter on the pod's record, which they read anyway. This only
// decides who goes first: a writer that ignores it, as those of earlier releases do, is checked as ever.

/** Long enough for the commits that are under way to end, and for a few more tries. */
const GAP = SECOND;
/** One conflict is usual, and not worth holding anybody up for. */
const CONFLICTS_BORNE = 1;
/** About a second of pauses, after which a writer takes its chance. So no run of changes can shut it out. */
const MOST_PAUSES = 8;

/** Who goes first, over all the tries of one write. */
export class Precedence {
  readonly #provider: Provider;
  readonly #key: Key<Pod>;
  #conflicts = 0;
  #pauses = 0;
  #askedUntil: number | undefined;

  constructor(provider: Provider, pod: string) {
    this.#provider = provider;
    this.#key = podKey(pod);
  }

  /** Tries the commit of a change of access. */
  async lead(writes: Write[]): Promise<boolean> {
    const { store, system } = this.#provider;
    const outcome = await store.attempt(writes);
    if (outcome === 'busy' && ++this.#conflicts > CONFLICTS_BORNE) {
      this.#askedUntil = system.now() + GAP;
      await this.#note({ exists: true }, this.#askedUntil);
    }
    if (outcome === 'committed' && this.#askedUntil)
      await this.#note({ equal: { gapUntil: this.#askedUntil } }, 0);
    return outcome === 'committed';
  }

  /** Tries any other commit, unless the pod's record, as it was read for that, asks for a gap. */
  async follow(writes: Write[], { counters: { gapUntil = 0 } }: Item<Pod>): Promise<boolean> {
    const { store, system } = this.#provider;
    if (system.now() < gapUntil && ++this.#pauses <= MOST_PAUSES) return false;
    return (await store.attempt(writes)) === 'committed';
  }

  /** A gap ends by itself, and the change can do without one, so a failure here must not become its error. */
  async #note(expect: Write['expect'], gapUntil: number): Promise<void> {
    await this.#provider.store.commit({ key: this.#key, expect, assign: { gapUntil } }).catch(() => {});
  }
}
