import { createHmac } from 'node:crypto';
import { recentlyUsed } from '../../base/collections.ts';
import { isSameSecret } from '../../base/secrets.ts';
import { type Provider, perInstance } from '../../model/provider.ts';

/** Permissions that travel in URLs, because their bearers cannot send a token. Each is good for one purpose. */
export class Tickets<T> {
  readonly #purpose: string;
  readonly #issued = perInstance(() => recentlyUsed<string>(500));

  constructor(purpose: string) {
    this.#purpose = purpose;
  }

  /** The value is signed, not hidden. */
  async issue(provider: Provider, value: T, expires: number): Promise<string> {
    const text = JSON.stringify([expires, value]);
    const known = this.#issued(provider).get(text);
    if (known) return known;
    const payload = Buffer.from(text).toString('base64url');
    const ticket = `${payload}.${await this.#sign(provider, payload)}`;
    this.#issued(provider).set(text, ticket);
    return ticket;
  }

  /** Undefined for a ticket that is forged, expired or meant for another purpose. */
  async redeem(provider: Provider, ticket: string | null | undefined): Promise<T | undefined> {
    const [payload = '', signature = ''] = (ticket ?? '').split('.');
    if (!isSameSecret(signature, await this.#sign(provider, payload))) return undefined;
    const [expires, value]: [number, T] = JSON.parse(Buffer.from(payload, 'base64url').toString());
    return expires > provider.system.now() ? value : undefined;
  }

  async #sign({ secret }: Provider, payload: string): Promise<string> {
    return createHmac('sha256', await secret('tickets'))
      .update(`${this.#purpose} ${payload}`)
      .digest('base64url');
  }
}
