import type { SecretName } from '../shared/base/storage/secrets.ts';

export const FUNCTION_NAMES = ['pod', 'query', 'identity', 'socket', 'fan-out', 'worker', 'sweep'] as const;
export type FunctionName = (typeof FUNCTION_NAMES)[number];

/** What the stack tells its functions. A function gets only the variables that it uses. */
export interface Environment {
  /** The provider's settings, as JSON. */
  STRATOPOD_SETTINGS: string;
  STRATOPOD_TABLE: string;
  STRATOPOD_BUCKET: string;
  STRATOPOD_QUEUE_URL: string;
  /** The WebSocket API's management endpoint. */
  STRATOPOD_SOCKET_ENDPOINT: string;
  /** These three name secrets in Secrets Manager. */
  STRATOPOD_ADMIN_SECRET: string;
  STRATOPOD_TICKETS_SECRET: string;
  STRATOPOD_SEALING_SECRET: string;
  /** For the streaming door and the shield: what CloudFront sends to show that a request came through it. */
  STRATOPOD_EDGE_KEY?: string;
  /** Set by emulators. */
  AWS_ENDPOINT_URL?: string;
  AWS_ENDPOINT_URL_S3?: string;
}

export const SECRET_VARIABLES = {
  admin: 'STRATOPOD_ADMIN_SECRET',
  tickets: 'STRATOPOD_TICKETS_SECRET',
  sealing: 'STRATOPOD_SEALING_SECRET',
} as const satisfies Record<SecretName, keyof Environment>;

/** For a function behind CloudFront, which overwrites each so that a client cannot choose them. */
export const EDGE_HEADERS = {
  key: 'x-stratopod-edge-key',
  host: 'x-stratopod-host',
  authorization: 'x-stratopod-authorization',
  peer: 'x-stratopod-peer',
  ifNoneMatch: 'x-stratopod-if-none-match',
} as const;
