import type { Document } from './items/resource.ts';

export interface Mail {
  from: { name: string; address: string };
  to: string;
  replyTo?: string;
  subject: string;
  text: string;
}

/** The port for mail: SES, SMTP or a folder. It throws if a later try may work, and gives the server's answer if none would. */
export type Mailer = (mail: Mail) => Promise<'sent' | { refused: string }>;

/** What a job is to tell somebody. Whether there is anybody to tell is found out only then. */
export type Letter =
  | { kind: 'verify'; to: string; pod: string; url: string }
  | { kind: 'invitation'; to: string; url: string; expires: number }
  /** `handle` is what was typed: an address or a pod's name. */
  | { kind: 'reset'; handle: string }
  | { kind: 'password' | 'passkey'; pod: string }
  | { kind: 'address-changed' | 'recovered'; to: string; pod: string }
  | { kind: 'asked'; pod: string; agent: string; path: string }
  /** The profile has changed, from the version `before`. */
  | { kind: 'profile'; pod: string; before?: Document };
