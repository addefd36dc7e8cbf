import { seededRandom } from '../simulation/random.ts';

// Small documents, and queries over them that use most of SPARQL 1.1.

const NODES = ['<urn:a>', '<urn:b>', '<urn:c>'];
const PREDICATES = ['<urn:p>', '<urn:q>'];
const NUMBERS = ['0', '1', '2', '-3', '1.5', '0.25', '2e0'];
const STRINGS = ['""', '"a"', '"ab c"', '"Ab"', '"é😀x"', '"ab"@en'];
const OTHERS = ['true', 'false', '"2020-02-29T10:00:00Z"^^<http://www.w3.org/2001/XMLSchema#dateTime>'];
const VARIABLES = ['?w', '?x', '?y', '?z'];

export function generatorOf(seed) {
  const { pick, chance, below } = seededRandom(seed);
  const several = (most, make) => Array.from({ length: 1 + below(most) }, make);
  const oneOf = (...makers) => pick(makers)();
  const constant = () => pick(pick([NODES, NODES, NUMBERS, STRINGS, OTHERS]));
  let names = 0;

  const leaf = (some) => (chance(0.5) ? pick(VARIABLES) : chance(0.9) ? pick(some) : constant());
  const number = (depth) =>
    depth <= 0
      ? leaf(NUMBERS)
      : oneOf(
          () => `(${number(depth - 1)} ${pick(['+', '-', '*'])} ${number(depth - 1)})`,
          () => `(${number(depth - 1)} / ${pick(['2', '0', '0.5', '-4'])})`,
          () => `${pick(['ABS', 'CEIL', 'FLOOR', 'ROUND'])}(${number(depth - 1)})`,
          () => `STRLEN(${string(depth - 1)})`,
          () => `${pick(['YEAR', 'DAY', 'HOURS'])}(${leaf(OTHERS)})`,
        );
  const string = (depth) =>
    depth <= 0
      ? leaf(STRINGS)
      : oneOf(
          () => `${pick(['UCASE', 'LCASE', 'LANG', 'ENCODE_FOR_URI'])}(${string(depth - 1)})`,
          () => `${pick(['CONCAT', 'STRBEFORE', 'STRAFTER'])}(${string(depth - 1)}, ${string(0)})`,
          () => `SUBSTR(${string(depth - 1)}, ${1 + below(3)}${chance(0.5) ? `, ${below(3)}` : ''})`,
          () =>
            `REPLACE(${string(depth - 1)}, ${pick(['"(a)(b)?"', '"[b-c ]+"', '"^."'])}, ${pick(['"x_"', '"-"', '""'])})`,
          () => `STR(${pick([...NODES, ...STRINGS])})`,
        );
  const condition = (depth) =>
    oneOf(
      () => `BOUND(${pick(VARIABLES)})`,
      () => `(${number(depth - 1)} ${pick(['<', '<=', '>'])} ${pick(NUMBERS)})`,
      () => `sameTerm(${pick(VARIABLES)}, ${leaf(NODES)})`,
      () => `(${pick(VARIABLES)} ${pick(['=', '!='])} ${pick(NODES)})`,
      () => `(${pick(VARIABLES)} ${pick(['IN', 'NOT IN'])} (${pick(NODES)}, ${pick(NODES)}))`,
      () => `${pick(['isIRI', 'isLiteral', 'isNumeric'])}(${pick(VARIABLES)})`,
      () => `${pick(['CONTAINS', 'STRSTARTS', 'STRENDS'])}(${string(depth - 1)}, ${pick(STRINGS)})`,
      () => `REGEX(${string(depth - 1)}, ${pick(['"^a"', '"B", "i"', '"c$"'])})`,
      ...(depth > 0
        ? [
            () => `(${condition(depth - 1)} ${pick(['&&', '||'])} ${condition(depth - 1)})`,
            () => `(!${condition(depth - 1)})`,
          ]
        : []),
    );
  const value = () =>
    oneOf(
      () => number(2),
      () => string(2),
      () => condition(1),
      () => `IF(${condition(1)}, ${number(1)}, ${string(1)})`,
      () => `COALESCE(${number(1)}, ${leaf(NODES)})`,
    );

  const path = () =>
    oneOf(
      () => `^${pick(PREDICATES)}`,
      () => `${pick(PREDICATES)}/${pick(PREDICATES)}`,
      () => `(${PREDICATES.join('|')})`,
      () => `${pick(PREDICATES)}+`,
      () => `!${pick(PREDICATES)}`,
    );
  const end = () => (chance(0.85) ? pick(VARIABLES) : pick(NODES));
  const triple = () =>
    `${end()} ${chance(0.15) ? path() : chance(0.15) ? '?verb' : pick(PREDICATES)} ${end()} .`;
  const part = (depth) =>
    depth <= 0 || chance(0.25)
      ? triple()
      : oneOf(
          () => `OPTIONAL ${group(depth - 1)}`,
          () => `MINUS ${group(depth - 1)}`,
          () => `${group(depth - 1)} UNION ${group(depth - 1)}`,
          () => group(depth - 1),
          () => `GRAPH ${pick(['?graph', '<one>'])} { ${triple()} }`,
          () => `FILTER(${condition(1)})`,
          () => `FILTER ${pick(['', 'NOT '])}EXISTS { ${triple()} }`,
          () => `BIND(${value()} AS ?v${names++})`,
          () =>
            `VALUES ${pick(VARIABLES)} { ${several(3, () => (chance(0.2) ? 'UNDEF' : pick(NODES))).join(' ')} }`,
          () => `{ ${select(depth - 1)} }`,
        );
  const group = (depth) => `{ ${triple()} ${several(2, () => part(depth)).join(' ')} }`;
  const select = (depth) => {
    const [key, other] = [pick(VARIABLES), pick(VARIABLES)];
    return oneOf(
      () => `SELECT * ${group(depth)}`,
      () => `SELECT * ${group(depth)}`,
      () => `SELECT DISTINCT ${key} ${group(depth)}`,
      () =>
        `SELECT ${key} (COUNT(${pick(['*', other, `DISTINCT ${other}`])}) AS ?v${names++}) ${group(depth)} GROUP BY ${key}`,
      () => `SELECT (${pick(['SUM', 'MIN', 'MAX'])}(?n) AS ?v${names++}) { ${triple()} ${key} <urn:n> ?n }`,
    );
  };

  return {
    document: () =>
      [
        ...several(
          12,
          () => `${pick(NODES)} ${pick(PREDICATES)} ${chance(0.7) ? pick(NODES) : constant()} .`,
        ),
        `${pick(NODES)} <urn:n> ${pick(NUMBERS)} .`,
      ].join('\n'),
    query: () =>
      chance(0.25)
        ? `SELECT ?x ?y (${value()} AS ?v) { VALUES (?x ?y) { (${constant()} ${constant()}) } }`
        : select(2),
  };
}
