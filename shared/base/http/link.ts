const LINK = /<([^<>]*)>((?:\s*;\s*[\w*-]+(?:\s*=(?:\s*(?:"[^"]*"|[^\s",;]+))?)?)*)/g;
const PARAMETER = /;\s*([\w*-]+)\s*=\s*(?:"([^"]*)"|([^\s",;]*))/g;

/** The targets of the links with one relation. https://www.rfc-editor.org/rfc/rfc8288#section-3 */
export function linkTargets(header: string | undefined, relation: string): string[] {
  const targets: string[] = [];
  for (const [, target = '', parameters = ''] of header?.matchAll(LINK) ?? []) {
    const rel = [...parameters.matchAll(PARAMETER)].find(([, name]) => name?.toLowerCase() === 'rel');
    const relations = (rel?.[2] ?? rel?.[3] ?? '').toLowerCase().split(/\s+/);
    if (relations.includes(relation.toLowerCase())) targets.push(target);
  }
  return targets;
}

export function link(target: string, relation: string): string {
  return `<${target}>; rel="${relation}"`;
}

export const LINK_FORMAT = 'application/link-format';
