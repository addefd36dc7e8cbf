import { isAscii } from 'node:buffer';
import { essenceOf } from '../../base/http/media-type.ts';
import { decodedOrGuessed } from '../../base/http/text.ts';
import type { RdfFormat } from '../../base/rdf/graph.ts';
import { isRdfFormat, JSON_LD } from '../../base/rdf/graph.ts';
import { parseWithN3 } from '../../base/rdf/parse-n3.ts';
import type { Excerpt } from './words.ts';
import { bestLine, plain } from './words.ts';

// The task that looks for words in documents. See base/work/program.ts.

/** A resource's name, and the types and sizes of its documents. Their bytes follow each other in one buffer. */
export interface Searched {
  name: string;
  documents: { type: string; size: number }[];
}

/** `line` counts from 1, and is absent for RDF. A resource that has the words in its name alone has no excerpt. */
export interface Finding {
  index: number;
  excerpt?: Excerpt & { line?: number };
}

/** The first resources that have every word, in their name or in a document. */
export function find({
  words,
  resources,
  bytes,
  most,
}: {
  words: string[];
  resources: Searched[];
  bytes: Buffer;
  most: number;
}): Finding[] {
  const findings: Finding[] = [];
  let offset = 0;
  for (const [index, { name, documents }] of resources.entries()) {
    const texts = documents.map(({ type, size }) => {
      offset += size;
      return { format: essenceOf(type), text: textIn(type, bytes.subarray(offset - size, offset)) };
    });
    const lacking = words.filter((word) => !plain(name).includes(word));
    const haveAll = (them: string[]) => {
      const folded = plain(them.join('\n'));
      return lacking.every((word) =>
        (word.includes(' ') ? folded.replace(/\s+/g, ' ') : folded).includes(word),
      );
    };
    // Parsing is slow, and can only reveal a word that an escape hid.
    const mayEscape = texts.some(({ format, text }) => isRdfFormat(format) && text.includes('\\'));
    if (!mayEscape && !haveAll(texts.map(({ text }) => text))) continue;
    const lines = texts.flatMap(({ format, text }) =>
      (isRdfFormat(format) ? literalsIn(text, format) : [text]).flatMap((each) => each.split(/\r\n?|\n/)),
    );
    if (!haveAll(lines)) continue;
    // A phrase may go on in the next line.
    const wanted = lacking.length > 0 ? lacking : words;
    const best = bestLine(lines, wanted) ?? bestLine(lines, wanted.join(' ').split(' '));
    const isNumbered = texts.length === 1 && !isRdfFormat(texts[0]?.format ?? '');
    const excerpt = best && {
      text: best.text,
      start: best.start,
      end: best.end,
      line: isNumbered ? best.index + 1 : undefined,
    };
    if (findings.push({ index, excerpt }) === most) break;
  }
  return findings;
}

/** Empty for bytes that turn out not to be text. */
function textIn(type: string, bytes: Buffer): string {
  if (isAscii(bytes) && !bytes.includes(0)) return bytes.toString('latin1');
  const { text } = decodedOrGuessed(bytes, type);
  return text.includes('\0') ? '' : text;
}

/** Of JSON-LD, the strings that are no names. Expanding it would fetch its contexts. */
function literalsIn(text: string, format: RdfFormat): string[] {
  try {
    if (format !== JSON_LD) {
      const { quads } = parseWithN3(text, 'Turtle', 'http://searched.invalid/');
      return quads.flatMap(({ object }) => (object.termType === 'Literal' ? object.value : []));
    }
    const strings: string[] = [];
    for (const pending: unknown[] = [JSON.parse(text)]; pending.length > 0; ) {
      const value = pending.pop();
      if (typeof value !== 'object' && !/^(https?|urn):\S*$/.test(String(value))) strings.push(String(value));
      for (const [key, member] of typeof value === 'object' ? Object.entries(value ?? {}).reverse() : [])
        if (!/^(@context|@language|@?id|@?type)$/.test(key)) pending.push(member);
    }
    return strings;
  } catch {
    return [];
  }
}
