import { runInNewContext } from 'node:vm';
import { send } from '../../../cli/client/http.ts';
import { EDGE_HEADERS } from '../../../functions/environment.ts';
import { replyOf } from '../../support/agent.ts';
import { resourcesOf } from '../../support/stacks.ts';

export const EDGE_KEY = 'edge key';

/** Whether the behaviour for a path forwards cookies. AWS's own policy does, and is named by its id. */
export function forwardsCookies(template, path) {
  const [{ DistributionConfig }] = Object.values(resourcesOf(template, 'CloudFront::Distribution'));
  const { CacheBehaviors, DefaultCacheBehavior } = DistributionConfig;
  const matches = ({ PathPattern }) =>
    new RegExp(`^${PathPattern.replaceAll('.', '\\.').replaceAll('*', '.*')}$`).test(path);
  const { OriginRequestPolicyId } = CacheBehaviors.find(matches) ?? DefaultCacheBehavior;
  const own = resourcesOf(template, 'CloudFront::OriginRequestPolicy')[OriginRequestPolicyId.Ref];
  return own?.OriginRequestPolicyConfig.CookiesConfig.CookieBehavior !== 'none';
}

/**
 * Sends requests to `origin` as CloudFront would: through the template's function, with the key, without Host, and
 * with either the cookies or the conditions.
 */
export function cloudFrontOf(template, origin) {
  const [{ FunctionCode }] = Object.values(resourcesOf(template, 'CloudFront::Function'));
  const atEdge = runInNewContext(`${FunctionCode}; handler`);

  return async (method, url, { headers, body, ip = '192.0.2.1', key = EDGE_KEY } = {}) => {
    const { host, pathname, search } = new URL(url);
    const wrapped = Object.entries({ ...headers, host }).map(([name, value]) => [name, { value }]);
    const passed = atEdge({ viewer: { ip }, request: { headers: Object.fromEntries(wrapped) } }).headers;
    const { host: _, ...forwarded } = Object.fromEntries(
      Object.entries(passed).map(([name, { value }]) => [name, value]),
    );
    const dropped = forwardsCookies(template, pathname) ? ['if-none-match', 'if-modified-since'] : ['cookie'];
    for (const name of dropped) delete forwarded[name];
    const ask = { method, headers: { ...forwarded, [EDGE_HEADERS.key]: key }, body };
    return replyOf(await send(origin + pathname + search, ask));
  };
}
