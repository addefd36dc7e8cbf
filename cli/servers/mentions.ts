import { MOST_OTHERS_LENGTH } from '../../shared/protocol/transfer/import/state.ts';
import type { Link } from './links.ts';
import type { Report } from './report.ts';
import type { Tenant } from './settle.ts';

/** Which pod an old URL is in, and what it becomes. */
export class Relocations {
  /** By their old URLs. */
  readonly #tenants: Map<string, Tenant>;
  /** Finds what could be a pod's URL. All of one server's have as many slashes. */
  readonly #pattern: RegExp;

  constructor(tenants: Tenant[]) {
    this.#tenants = new Map(tenants.map((tenant) => [tenant.old.url, tenant]));
    const names = (tenants[0]?.old.url.split('/').length ?? 4) - 3;
    this.#pattern = new RegExp(`^https?://(?:[^/]+/){${names}}`);
  }

  tenantOf(iri: string): Tenant | undefined {
    return this.#tenants.get(this.#pattern.exec(iri)?.[0] ?? `${iri}/`);
  }

  moved(iri: string): string {
    const tenant = this.tenantOf(iri);
    return tenant ? tenant.url + iri.slice(tenant.old.url.length) : iri;
  }

  /** The pods that a pod links to and whose URLs change, so that its guests stay its guests. Only so many fit. */
  namedBy({ name }: Tenant, links: Link[], report: Report): [string, string][] {
    const pairs: [string, string][] = [];
    for (const { old, url } of new Set(links.flatMap((link) => this.tenantOf(link.url) ?? []))) {
      if (old.url === url) continue;
      if ([...pairs, [old.url, url]].join().length <= MOST_OTHERS_LENGTH) pairs.push([old.url, url]);
      else report.fail(name, `It names too many pods that move, so it still names ${old.url}`);
    }
    return pairs;
  }
}
