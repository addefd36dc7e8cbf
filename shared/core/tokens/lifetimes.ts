import { DAY, HOUR, MINUTE } from '../../base/system.ts';

/** In milliseconds. docs/identity.md lists them. */
export const LIFETIMES = {
  token: HOUR,
  /** The 2019 login cannot refresh, so this is how long its user stays signed in. */
  legacyToken: DAY,
  /** Renewed by use, until the authorization ends. */
  refreshToken: 14 * DAY,
  authorization: 90 * DAY,
  login: 14 * DAY,
  /** Short, because we never hear that another issuer has stopped vouching for somebody. */
  outsideLogin: 12 * HOUR,
  interaction: HOUR,
  /** A registration that somebody has consented to is kept for good. */
  unusedRegistration: 30 * DAY,
} as const;

/** After this long, nothing that was signed or revoked matters any more, whatever the clocks say. */
export const LONGEST_TOKEN = LIFETIMES.legacyToken + 10 * MINUTE;
