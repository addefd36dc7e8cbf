import { createHash, generateKeyPairSync, randomBytes, sign } from 'node:crypto';
import { isoCBOR } from '@simplewebauthn/server/helpers';
import { PASSWORD } from './person.ts';

const sha256 = (data) => createHash('sha256').update(data).digest();
const text = (bytes) => Buffer.from(bytes).toString('base64url');

/** An authenticator. Like a real one, it keeps one passkey for an account, and heeds `excludeCredentials`. */
export function newDevice({ baseUrl }) {
  const { origin, hostname } = new URL(baseUrl);
  const headers = { origin, accept: 'application/json' };
  const clientData = (type, { challenge }) => JSON.stringify({ type, challenge, origin });
  const authData = (flags, ...rest) =>
    Buffer.concat([sha256(hostname), Buffer.from([flags, 0, 0, 0, 0]), ...rest]);
  let passkey;
  const answerWith = (response) =>
    JSON.stringify({
      id: passkey.id,
      rawId: passkey.id,
      type: 'public-key',
      clientExtensionResults: {},
      response,
    });

  return {
    /** Gives the page that follows, or the refusal. */
    async add(browser, fields = { password: PASSWORD }) {
      await browser.open('passkeys');
      const asked = await browser.submit('passkeys', 'passkey-options', fields, headers);
      if (asked.status !== 200) return asked;
      if (asked.json.excludeCredentials.some(({ id }) => id === passkey?.id)) return { status: 'excluded' };
      const [id, { publicKey, privateKey }] = [
        randomBytes(16),
        generateKeyPairSync('ec', { namedCurve: 'P-256' }),
      ];
      passkey = { id: text(id), privateKey, userHandle: asked.json.user.id };
      const { x, y } = publicKey.export({ format: 'jwk' });
      const key = isoCBOR.encode(
        new Map([
          [1, 2],
          [3, -7],
          [-1, 1],
          [-2, Buffer.from(x, 'base64url')],
          [-3, Buffer.from(y, 'base64url')],
        ]),
      );
      const attested = authData(0x45, Buffer.alloc(16), Buffer.from([0, id.length]), id, key);
      const attestationObject = text(
        isoCBOR.encode(
          new Map([
            ['fmt', 'none'],
            ['attStmt', new Map()],
            ['authData', attested],
          ]),
        ),
      );
      return browser.submit('passkeys', 'passkey', {
        answer: answerWith({
          clientDataJSON: text(clientData('webauthn.create', asked.json)),
          attestationObject,
        }),
      });
    },

    async signIn(browser) {
      const data = clientData(
        'webauthn.get',
        (await browser.submit('sign-in', 'passkey-options', {}, headers)).json,
      );
      const authenticatorData = authData(0x05);
      const signature = sign('sha256', Buffer.concat([authenticatorData, sha256(data)]), passkey.privateKey);
      const response = {
        clientDataJSON: text(data),
        authenticatorData: text(authenticatorData),
        signature: text(signature),
        userHandle: passkey.userHandle,
      };
      return browser.submit('sign-in', 'passkey', { answer: answerWith(response), next: 'account' });
    },
  };
}
