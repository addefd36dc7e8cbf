import { type Ask, send, textOf } from '../../cli/client/http.ts';
import type { Stratopod } from '../provider.ts';
import { type Subject, words } from './parsers.ts';

// The parts of a request that anybody can send, put to a real server, so that no parser on their way is missed.
// Only their time shows, since the memory is another process's.

/** Ten times this is nearly all that a request's head may have. */
const HEAD = 1400;
const TOKENS = words('a A 0 ; , = " \\ / . : - * % %20 %41 < > + & @ W/ "a" a=b; № xn-- \t').filter(
  (each) => each !== '\n',
);
const BARE = [
  ['a', '', 'a'],
  ['', '', ''],
];

/** By header, how its values begin. */
const ON_A_READ = {
  accept: 'text/html',
  'accept-encoding': 'gzip',
  'accept-datetime': 'Mon, ',
  'accept-language': 'en',
  'access-control-request-headers': 'a',
  authorization: 'DPoP ',
  cookie: 'stratopod=',
  host: 'localhost',
  'if-match': '"',
  'if-modified-since': 'Mon, ',
  'if-none-match': 'W/"',
  origin: 'https://',
  prefer: 'return=representation;',
  range: 'bytes=',
  'user-agent': 'a',
};
const ON_A_POST = { slug: 'a', link: '<a>;', 'content-type': 'text/plain;' };

/** By path, the fields of forms that need no login. */
const FORMS = {
  '.oidc/token': ['grant_type=client_credentials&scope', 'grant_type=refresh_token&client_id'],
  '.account/sign-in': ['action=sign-in&pod'],
  '.account/sign-up': ['action=sign-up&pod', 'action=sign-up&pod=unused&email'],
};

export async function partsOfRequests({ baseUrl, pod }: Stratopod): Promise<Subject[]> {
  const { url } = await pod('fuzzed');
  const subject = (
    name: string,
    start: string,
    request: (text: string) => [string, Ask],
    size = HEAD,
  ): Subject => ({
    name,
    size,
    frames: [...BARE, [start, '', 'a'], [start, '', '']],
    tokens: TOKENS,
    run: async (text) => textOf(await send(...request(text))),
  });
  const inUrl = (text: string) => text.replace(/\s/g, '+');
  return [
    ...Object.entries(ON_A_READ).map(([name, start]) =>
      subject(`${name} of a GET`, start, (text) => [`${url}profile/card`, { headers: { [name]: text } }]),
    ),
    ...Object.entries(ON_A_POST).map(([name, start]) =>
      subject(`${name} of a POST`, start, (text) => [
        `${url}inbox/`,
        { method: 'POST', headers: { 'content-type': 'text/plain', [name]: text }, body: 'a' },
      ]),
    ),
    ...['public/', 'profile/card?', '.pod/search/public/?q='].map((start) =>
      subject(`A URL after ${start}`, 'a', (text) => [url + start + inUrl(text), {}]),
    ),
    subject("The viewer's URL", url, (text) => [`${baseUrl}.account/view?url=${inUrl(text)}`, {}]),
    ...Object.entries(FORMS).flatMap(([path, fields]) =>
      fields.map((field) => {
        const headers = {
          'content-type': 'application/x-www-form-urlencoded',
          origin: new URL(baseUrl).origin,
        };
        const request = (text: string): [string, Ask] => [
          baseUrl + path,
          { method: 'POST', headers, body: `${field}=${text}` },
        ];
        return subject(`${field.split('&').at(-1)} at ${path}`, 'a', request, 5000);
      }),
    ),
  ];
}
