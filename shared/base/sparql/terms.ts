import { rdf, xsd } from '../rdf/vocabulary.ts';

/**
 * An RDF term as n3 spells its id: an IRI, `_:label`, `"text"`, `"text"@language` or `"text"^^datatype`. Two terms are
 * the same if these strings are.
 */
export type Term = string;

/** Undefined stands for an unbound variable, and for an error in an expression. */
export type Value = Term | undefined;

export const isLiteral = (term: Term): boolean => term[0] === '"';
export const isBlank = (term: Term): boolean => term[0] === '_';
export const isNamed = (term: Term): boolean => !isLiteral(term) && !isBlank(term);

/** A literal's text, or an IRI. */
export function lexicalOf(term: Term): string {
  return isLiteral(term) ? term.slice(1, term.lastIndexOf('"')) : term;
}

export function languageOf(term: Term): string {
  const end = term.lastIndexOf('"');
  return isLiteral(term) && term[end + 1] === '@' ? term.slice(end + 2) : '';
}

/** Undefined for what is no literal. */
export function datatypeOf(term: Term): string | undefined {
  if (!isLiteral(term)) return undefined;
  const end = term.lastIndexOf('"');
  return end === term.length - 1 ? xsd.string : term[end + 1] === '@' ? rdf.langString : term.slice(end + 3);
}

/** Such as `integer`. Empty for any term that has no type of XML Schema. */
export function schemaTypeOf(term: Term): string {
  const datatype = datatypeOf(term);
  return datatype?.startsWith(xsd.iri) ? datatype.slice(xsd.iri.length) : '';
}

export function text(lexical: string, language = ''): Term {
  return language ? `"${lexical}"@${language.toLowerCase()}` : `"${lexical}"`;
}

export function typed(lexical: string, datatype: string): Term {
  return datatype === xsd.string ? text(lexical) : `"${lexical}"^^${datatype}`;
}

export const [TRUE, FALSE] = [typed('true', xsd.boolean), typed('false', xsd.boolean)];

export function truth(isSo: boolean | undefined): Value {
  return isSo === undefined ? undefined : isSo ? TRUE : FALSE;
}

export function booleanOf(term: Term): boolean | undefined {
  if (schemaTypeOf(term) !== 'boolean') return undefined;
  return /^(true|1)$/.test(lexicalOf(term)) || (/^(false|0)$/.test(lexicalOf(term)) ? false : undefined);
}

/** Whether it is a string, with a language or without. */
export function isText(term: Term): boolean {
  return isLiteral(term) && term[term.lastIndexOf('"') + 1] !== '^';
}

export function isPlainText(term: Term): boolean {
  return term.endsWith('"');
}
