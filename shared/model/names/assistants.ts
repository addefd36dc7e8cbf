import { originOf } from '../../base/http/origin.ts';
import { SERVICES } from './address.ts';
import type { Site } from './site.ts';

/** The service at which a pod speaks MCP, and the one that tells a client where to sign in for it. */
export const MCP = 'mcp';
export const MCP_METADATA = `${MCP}/metadata`;

/** An assistant's name takes the place of an app's origin, and can never be one. */
const PREFIX = 'assistant:';

/** It is known by its client ID document, or else by its registration and the origin that its user is sent back to. */
export function assistantName(clientId: string, origin: string): string {
  return PREFIX + (/^https?:/.test(clientId) ? clientId : `${withoutPort(origin)}/${clientId}`);
}

export function isAssistant(name: string | undefined): boolean {
  return name?.startsWith(PREFIX) ?? false;
}

/** What people are shown of an app's origin or of an assistant's name. */
export function originOfApp(name: string): string {
  return isAssistant(name) ? (originOf(name.slice(PREFIX.length)) ?? name) : name;
}

export function isLoopback(url: string): boolean {
  return /^http:\/\/(localhost|127\.0\.0\.1|\[::1\])(:\d+)?(\/|$)/.test(url);
}

export function withoutPort(url: string): string {
  return url.replace(/^(http:\/\/[^/]+?):\d+(?=\/|$)/, '$1');
}

/** The pod whose MCP endpoint a URL is. */
export function podOfMcp(site: Site, url: unknown): string | undefined {
  const { pod, path } = (typeof url === 'string' && site.locate(url)) || {};
  return path?.replace(/\/$/, '') === `/${SERVICES}/${MCP}` ? pod : undefined;
}
