/** Letters whose accent is no character of its own, and what has two spellings. */
const PLAIN: Record<string, string> = {
  ...{ ł: 'l', ø: 'o', đ: 'd', ı: 'i', ß: 'ss', æ: 'ae', œ: 'oe', ς: 'σ', ﬁ: 'fi', ﬂ: 'fl' },
  ...{ '‘': "'", '’': "'", '“': '"', '”': '"', '„': '"', '\u00a0': ' ' },
};
const RESPELLED = new RegExp(`[${Object.keys(PLAIN).join('')}]`, 'g');
/** Of Latin, Greek and Cyrillic, and the vowel points of Hebrew and Arabic. Other scripts' marks make other words. */
const ACCENTS = /[\u0300-\u036f]|[\u0591-\u05bd]|[\u05c1-\u05c2]|[\u064b-\u065f]/g;
/** Normalising takes the square of the length of such a run. */
const TOO_MANY_MARKS = /(\p{M}{8})\p{M}+/gu;
/** `offsetOf` goes through a long line in steps of this many characters. */
const STEP = 2000;
/** How much of a long line is shown. */
const EXCERPT = { before: 60, all: 200 };

/** Without case and accents. */
export function plain(text: string): string {
  if (!/[^\0-\x7f]/.test(text)) return text.toLowerCase();
  const bare = text.replace(TOO_MANY_MARKS, '$1').normalize('NFD').toLowerCase().replace(ACCENTS, '');
  return bare.normalize('NFC').replace(RESPELLED, (letter) => PLAIN[letter] ?? '');
}

/** What is in quotes counts as one. */
export function wordsIn(query: string): string[] {
  const words = plain(query).match(/"[^"]+"|[^\s"]+/g) ?? [];
  return [
    ...new Set(words.map((word) => word.replaceAll('"', '').trim().replace(/\s+/g, ' ')).filter(Boolean)),
  ];
}

/** A line, or a part of one, and where in that a word was found. */
export interface Excerpt {
  text: string;
  start: number;
  end: number;
}

/** Of the lines that have the most of the words, the first. Undefined if none has any. */
export function bestLine(lines: string[], words: string[]): (Excerpt & { index: number }) | undefined {
  let best = { index: -1, found: [] as string[] };
  for (const [index, line] of lines.entries()) {
    const folded = plain(line);
    const found = words.filter((word) => folded.includes(word));
    if (found.length > best.found.length) best = { index, found };
    if (found.length === words.length) break;
  }
  const [line, word] = [lines[best.index]?.trim(), best.found[0]];
  return line === undefined || word === undefined
    ? undefined
    : { index: best.index, ...excerptOf(line, word) };
}

function excerptOf(line: string, word: string): Excerpt {
  const at = plain(line).indexOf(word);
  const [start, end] = [offsetOf(line, at), offsetOf(line, at + word.length)];
  const from = line.length > EXCERPT.all ? Math.max(0, start - EXCERPT.before) : 0;
  const to = from + EXCERPT.all;
  const lead = from > 0 ? '…' : '';
  const text = `${lead}${line.slice(from, to)}${to < line.length ? '…' : ''}`.toWellFormed();
  return { text, start: start - from + lead.length, end: Math.min(end, to) - from + lead.length };
}

/** Where in a text the letter is that has this place in its plain form, which may be longer or shorter. */
function offsetOf(text: string, inPlain: number): number {
  const lengthOf = (from: number, to: number) => plain(text.slice(from, to)).length;
  let [from, left] = [0, inPlain];
  for (; from + STEP < text.length && lengthOf(from, from + STEP) <= left; from += STEP)
    left -= lengthOf(from, from + STEP);
  let [low, high] = [from, Math.min(text.length, from + STEP)];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (lengthOf(from, middle) <= left) low = middle;
    else high = middle - 1;
  }
  return low;
}
