import { quote } from '../http/problem.ts';
import { checkLength, unsupported } from './refusals.ts';

// XPath's regular expressions on JavaScript's, with what people bring from other dialects. https://www.w3.org/TR/xpath-functions/#regex-syntax

const NAME_START = String.raw`:_\p{L}\p{Nl}`;

/** The members of each class that an escape names. Its capital letter names all other characters. */
const CLASSES: Record<string, string> = {
  d: String.raw`\p{Nd}`,
  s: String.raw` \t\n\r`,
  w: String.raw`_\p{L}\p{M}\p{N}\p{S}`,
  i: NAME_START,
  c: String.raw`${NAME_START}\p{M}\p{Nd}.\-\u00b7`,
};

const POSIX: Record<string, string> = {
  ...{ alpha: 'A-Za-z', digit: '0-9', alnum: 'A-Za-z0-9', upper: 'A-Z', lower: 'a-z', xdigit: '0-9A-Fa-f' },
  ...{ word: '\\w', space: '\\t-\\r ', blank: '\\t ', punct: '!-\\/:-@\\[-`\\{-~' },
};

const WORD = String.raw`[_\p{L}\p{M}\p{N}]`;
const ANCHORS: Record<string, string> = {
  '\\b': `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`,
  '\\B': `(?:(?<=${WORD})(?=${WORD})|(?<!${WORD})(?!${WORD}))`,
  '\\A': '^',
  '\\z': '$',
};

const TOKENS =
  /\\[pPx]\{[^}]{0,40}\}|\\[pP].|\\.|\[:[a-z]{4,6}:\]|-?\[\^?|\{\d{1,9}(?:,\d{0,9})?\}|\(\?P(?=<)|./gsu;

const compiled = new Map<string, RegExp | undefined>();

/** Undefined for flags that are not valid. It is global, so mind `lastIndex`. */
export function regexOf(pattern: string, flags: string): RegExp | undefined {
  const key = `${flags}/${pattern}`;
  if (compiled.size > 100) compiled.clear();
  if (!compiled.has(key)) compiled.set(key, /^[smixq]*$/.test(flags) ? compile(pattern, flags) : undefined);
  return compiled.get(key);
}

function compile(given: string, givenFlags: string): RegExp | undefined {
  // Other engines take flags at the start of a pattern, and so people write them there.
  const [whole = '', start = '', inline = ''] =
    (!givenFlags.includes('q') && /^(\^?)\(\?([smix]+)\)/.exec(given)) || [];
  const [pattern, flags] = [start + given.slice(whole.length), givenFlags + inline];
  const [, block, group] =
    (!flags.includes('q') && /(\\[pP]\{Is)|(?<!\\)(\(\?[a-zU-]+[:)])/.exec(pattern)) || [];
  if (block ?? group)
    throw unsupported(
      `The pattern ${quote(pattern)} ${block ? 'names a Unicode block' : 'sets flags for a part of itself'}, which is not supported.`,
    );
  // XPath keeps `\p{Lu}` to capitals under the flag `i`, and JavaScript cannot.
  const cases = new Set(flags.includes('q') ? [] : pattern.match(/(?<=\\[pP]\{L)[ul](?=\})/g));
  if (flags.includes('i') && cases.size === 1)
    throw unsupported(
      `The pattern ${quote(pattern)} names one letter case with the flag "i", which is not supported.`,
    );
  const source = flags.includes('q') ? [...pattern].map(literally).join('') : translated(pattern, flags);
  try {
    return new RegExp(source, flags.includes('i') ? 'giu' : 'gu');
  } catch {
    return undefined;
  }
}

function literally(character: string): string {
  return /\w/.test(character) ? character : `\\u{${character.codePointAt(0)?.toString(16)}}`;
}

function translated(pattern: string, flags: string): string {
  const tokens = [...pattern.matchAll(TOKENS)].map(([token]) => token);
  const lines = flags.includes('m');
  const outside: Record<string, string> = {
    '.': flags.includes('s') ? '[^]' : '[^\\n\\r]',
    '^': lines ? '(?<=^|\\n)' : '^',
    $: lines ? '(?=$|\\n)' : '$',
    ...{ ']': '\\]', '{': '\\{', '}': '\\}', '(?P': '(?' },
    ...ANCHORS,
  };
  let [at, groups] = [0, 0];

  /** From after its bracket. JavaScript cannot subtract one class from another, nor put a negated one inside. */
  function characterClass(opening: string): string {
    let [members, others, without] = ['', '', ''];
    for (let token = tokens[at++]; token !== ']'; token = tokens[at++]) {
      if (token === undefined) return '[';
      const named = token[0] === '\\' && CLASSES[token.slice(1).toLowerCase()];
      if (token.startsWith('[:')) members += POSIX[token.slice(2, -2)] ?? '\\p{Unknown}';
      else if (token.startsWith('-[')) without = `(?!${characterClass(token)})`;
      else if (named && /[A-Z]/.test(token)) others += `|[^${named}]`;
      else
        members +=
          named ||
          (token === '-' && members && tokens[at - 2]?.[1]?.match(/[dswic]/) ? '\\-' : escaped(token));
    }
    const any = `(?:[${members.replace(/^\^/, '\\^')}]${others})`;
    return `(?:${without}${opening.endsWith('^') ? `(?!${any})[^]` : any})`;
  }

  /** A digit that would name a group which has not been opened stands for itself. */
  function backReference(token: string): string {
    let number = token.slice(1);
    while (/^\d$/.test(tokens[at] ?? '') && Number(number + tokens[at]) <= groups) number += tokens[at++];
    return `(?:\\${number})`;
  }

  let source = '';
  while (at < tokens.length) {
    const token = tokens[at++] as string;
    if (token === '(' && tokens[at] !== '?') groups++;
    const named = token[0] === '\\' && CLASSES[token.slice(1).toLowerCase()];
    if (token.startsWith('[:')) source += token;
    else if (/^-?\[/.test(token)) source += (token[0] === '-' ? '-' : '') + characterClass(token);
    else if (/^\\[1-9]$/.test(token)) source += backReference(token);
    else if (named) source += `[${/[A-Z]/.test(token) ? '^' : ''}${named}]`;
    else if (!flags.includes('x') || !/^[ \t\n\r]$/.test(token)) source += outside[token] ?? escaped(token);
  }
  return source;
}

/** JavaScript refuses a backslash before a sign that needs none, and spells code points and scripts in its own way. */
function escaped(token: string): string {
  if (/^\\[^a-zA-Z0-9]$/u.test(token)) return literally(token.slice(1));
  return token
    .replace(/^\\x\{/, '\\u{')
    .replace(/^(\\[pP])(\w)$/, '$1{$2}')
    .replace(/^(\\[pP])\{(\w+)\}$/, (whole, sign: string, name: string) =>
      isProperty(name) ? whole : `${sign}{Script=${name}}`,
    );
}

function isProperty(name: string): boolean {
  try {
    return Boolean(new RegExp(`\\p{${name}}`, 'u'));
  } catch {
    return false;
  }
}

/** https://www.w3.org/TR/xpath-functions/#func-replace */
export function replace(
  input: string,
  pattern: string,
  replacement: string,
  flags: string,
): string | undefined {
  const regex = regexOf(pattern, flags);
  const isLiteral = flags.includes('q');
  if (
    !regex ||
    ''.search(regex) === 0 ||
    (!isLiteral && /[\\$]/.test(replacement.replace(/\\[\\$]|\$\d/g, '')))
  )
    return undefined;
  let length = input.length;
  return input.replace(regex, (...found: (string | undefined)[]) => {
    const groups = found.slice(
      0,
      found.findIndex((each) => typeof each === 'number'),
    );
    const filled = isLiteral
      ? replacement
      : replacement.replace(/\\(.)|\$(\d+)/g, (_, sign?: string, digits: string = '') => {
          // Digits that would name a group which is not there stand for themselves.
          let end = digits.length;
          while (end > 1 && Number(digits.slice(0, end)) >= groups.length) end--;
          const part = sign ?? (groups[Number(digits.slice(0, end))] ?? '') + digits.slice(end);
          length += part.length;
          checkLength(length);
          return part;
        });
    length += replacement.length;
    checkLength(length);
    return filled;
  });
}
