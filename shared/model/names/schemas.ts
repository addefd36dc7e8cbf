import * as v from 'valibot';
import { isIri } from '../../base/rdf/iri.ts';
import { POD_NAME } from './site.ts';

/** The sockets' host is one of these, and the others would look like the provider's own. */
const RESERVED = ['sockets', 'www'];

export const podNameSchema = v.pipe(
  v.string(),
  v.regex(POD_NAME, 'Use 1 to 63 lower-case letters, digits and inner hyphens'),
  v.check((name) => !RESERVED.includes(name), 'This name is reserved'),
);

export const webIdSchema = v.pipe(
  v.string(),
  v.maxLength(1000),
  v.check(
    (text) => /^https?:\/\//.test(text) && isIri(text) && URL.canParse(text),
    'Expected an http or https URL',
  ),
);

/** In bytes. */
export const quotaSchema = v.pipe(v.number(), v.safeInteger(), v.minValue(0));
