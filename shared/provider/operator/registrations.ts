import type { ClientMetadata } from 'oidc-provider';
import * as v from 'valibot';
import { mapConcurrently } from '../../base/collections.ts';
import { readJson } from '../../base/http/body.ts';
import type { Response } from '../../base/http/message.ts';
import { json } from '../../base/http/message.ts';
import { recordKey } from '../../model/items/issuer.ts';
import type { Call } from '../../model/provider.ts';

// Apps remember the client id that a provider gave them, and are stranded if its successor does not know it.

const text = v.optional(v.string());
const texts = v.optional(v.array(v.string()));

/** What is kept of a registration. The rest names features that the identity provider does not offer. */
export const metadataSchema = v.object({
  application_type: text,
  client_name: text,
  grant_types: texts,
  id_token_signed_response_alg: text,
  post_logout_redirect_uris: texts,
  redirect_uris: texts,
  response_types: texts,
  token_endpoint_auth_method: text,
});

const registrationSchema = v.strictObject({
  id: v.string(),
  secretHash: v.optional(v.pipe(v.string(), v.length(43))),
  metadata: metadataSchema,
});

export type Registration = v.InferOutput<typeof registrationSchema>;

export interface RefusedRegistration {
  id: string;
  cause: string;
}

/** A client that is known already stays as it is. None gains any access: each owner is still asked for consent. */
export async function adoptRegistrations({ provider, request }: Call): Promise<Response> {
  const { registrations } = await readJson(
    request,
    v.strictObject({ registrations: v.array(registrationSchema) }),
  );
  const { issuerOf } = await import('../issuer/issuer.ts');
  const { Client } = await issuerOf(provider);
  const refused: RefusedRegistration[] = [];
  await mapConcurrently(registrations, 16, async ({ id, secretHash, metadata }) => {
    const grants = metadata.grant_types?.filter((type) => type !== 'client_credentials');
    const set = { ...metadata, grant_types: grants, client_id: id, client_secret: secretHash };
    try {
      await Client.validate(set as ClientMetadata);
    } catch (error) {
      if (!(error instanceof Error && 'error_description' in error)) throw error;
      return refused.push({ id, cause: String(error.error_description) });
    }
    return provider.store.commit({ key: recordKey('Client', id), expect: { version: null }, set });
  });
  return json(200, { refused });
}
