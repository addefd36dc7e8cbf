import { mkdtempSync } from 'node:fs';
import { join } from 'node:path';
import { App, Stack } from 'aws-cdk-lib';
import { Template } from 'aws-cdk-lib/assertions';
import { inject } from 'vitest';
import { providerStack } from '../../infra/stack.ts';

const DOMAIN = { domain: 'pods.example', hostedZoneId: 'Z0000000000000000000' };
const STREAMING = { ...DOMAIN, frontDoor: 'streaming', region: 'us-east-1' };

/** The CDK context of each shape that the stack can have. */
export const SHAPES = {
  'without a domain': {},
  'with a domain': DOMAIN,
  'with mail, and pods on the paths of a domain': {
    ...DOMAIN,
    podUrls: 'path',
    mailFrom: 'pods@pods.example',
  },
  'with the streaming door': STREAMING,
  'with the shield': { ...DOMAIN, shield: 'true', region: 'us-east-1' },
  'with the shield and the streaming door': { ...STREAMING, shield: 'true' },
  'with the shield in another region': {
    ...DOMAIN,
    shield: '{"perAddress": 150, "perHost": 250}',
    region: 'eu-north-1',
    edgeCertificateArn: 'arn:aws:acm:us-east-1:000000000000:certificate/00000000-0000-0000-0000-000000000000',
  },
};

/** Otherwise every template copies the functions' bundles. */
const UNSTAGED = { 'aws:cdk:disable-asset-staging': true };

/** CDK removes its own temporary folders when the process exits, and Vitest kills its workers instead. */
export function newCdkApp(context) {
  const outdir = mkdtempSync(join(inject('assembliesFolder'), 'app-'));
  return new App({ outdir, autoSynth: false, context: { ...UNSTAGED, ...context } });
}

export function stackFor(context) {
  return providerStack(newCdkApp(context));
}

export function templateFor(context) {
  return Template.fromStack(stackFor(context));
}

/** The provider's template, and then that of any other stack in its app. */
export function templatesOf(stack) {
  return stack.node.root.node.children.filter(Stack.isStack).map((each) => Template.fromStack(each));
}

/** The properties of every resource of a type, by logical id. */
export function resourcesOf(template, type) {
  const entries = Object.entries(template.findResources(`AWS::${type}`));
  return Object.fromEntries(entries.map(([id, { Properties }]) => [id, Properties]));
}
