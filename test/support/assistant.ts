import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { Client as OldClient } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport as OldTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';

/** The official clients, of the current revision and of 1.x. */
export const CLIENTS = {
  current: [Client, StreamableHTTPClientTransport, { versionNegotiation: { mode: 'auto' } }],
  '1.x': [OldClient, OldTransport],
};

/** Gives a person the URL's consent page as the client sends them to it, and connects once they have answered. */
export async function connectAssistant(
  person,
  choice,
  { kind = 'current', clientMetadataUrl, redirectUrl = 'http://localhost:49152/callback' } = {},
) {
  const [Kind, Transport, options] = CLIENTS[kind];
  const kept = {};
  const keeping = (name) => ({
    [name]: () => kept[name],
    [`save${name[0].toUpperCase()}${name.slice(1)}`]: (value) => void Object.assign(kept, { [name]: value }),
  });
  const authProvider = {
    ...{ redirectUrl, clientMetadataUrl },
    clientMetadata: {
      ...{ client_name: 'Scribe', redirect_uris: [redirectUrl], token_endpoint_auth_method: 'none' },
      ...{ grant_types: ['authorization_code', 'refresh_token'], response_types: ['code'] },
    },
    ...Object.assign(...['clientInformation', 'tokens', 'codeVerifier', 'discoveryState'].map(keeping)),
    redirectToAuthorization: (url) => void Object.assign(kept, { url }),
  };
  const url = new URL(`${person.url}.pod/mcp`);
  const [first, client] = [
    new Transport(url, { authProvider }),
    new Kind({ name: 'scribe', version: '1' }, options),
  ];
  await new Kind({ name: 'scribe', version: '1' }, options)
    .connect(first)
    .catch((error) => kept.url ?? Promise.reject(error));
  const page = await person.open(kept.url.href);
  const { leftFor, alert } = await person.submit(page.url, 'answer', choice);
  if (!leftFor) throw new Error(`Could not connect: ${alert ?? page.alert}`);
  await first.finishAuth(kind === '1.x' ? leftFor.searchParams.get('code') : leftFor.searchParams);
  await client.connect(new Transport(url, { authProvider }));

  /** What a tool gives, or the code of its refusal. */
  async function call(name, given = {}) {
    const { isError, content, structuredContent } = await client.callTool({ name, arguments: given });
    return isError ? content[0].text.split(':')[0] : structuredContent;
  }
  return { client, call, page, kept };
}
