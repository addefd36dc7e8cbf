import { parseArgs } from 'node:util';
import { Failure } from './failure.ts';
import { HELP } from './options.ts';

type Options = Record<string, { type: 'string' | 'boolean'; multiple?: boolean }>;

const SWITCH: Record<string, boolean> = { true: true, 1: true, false: false, 0: false };

/**
 * Like `parseArgs`, but a flag that is left out is taken from its variable: `--base-url` from STRATOPOD_BASE_URL.
 * `nameOf` gives the flag or the variable that a value came from, for an error to name.
 */
export function parseFlagsAndVariables<T extends Options>(
  args: string[],
  options: T,
  env: NodeJS.ProcessEnv,
) {
  const { values } = parseArgs({ args, options: { ...HELP, ...options } });
  const variables = new Map<string, string>();
  for (const [flag, option] of Object.entries(options)) {
    const variable = variableOf(flag);
    const text = env[variable]?.trim();
    // Kubernetes sets STRATOPOD_PORT to such a URL wherever a service is named "stratopod".
    if (flag in values || !text || text.startsWith('tcp://')) continue;
    Object.assign(values, { [flag]: valueIn(variable, text, option) });
    variables.set(flag, variable);
  }
  return { values, nameOf: (flag: keyof T & string) => variables.get(flag) ?? `--${flag}` };
}

/** Those that no flag stands for: our others, and what Kubernetes sets for a service named "stratopod". */
const OTHER_VARIABLES = /^STRATOPOD_(ADMIN_TOKEN|SMTP_URL|URL|CREDENTIALS|SERVICE_\w+|PORT_\d\w+)$/;

/** Most likely misspelt. */
export function unknownVariables(options: Options, env: NodeJS.ProcessEnv): string[] {
  const known = Object.keys(options).map(variableOf);
  return Object.keys(env).filter(
    (name) => name.startsWith('STRATOPOD_') && !known.includes(name) && !OTHER_VARIABLES.test(name),
  );
}

function variableOf(flag: string): string {
  return `STRATOPOD_${flag.toUpperCase().replaceAll('-', '_')}`;
}

function valueIn(variable: string, text: string, { type, multiple }: Options[string]) {
  if (type === 'string') return multiple ? text.split(/[\s,]+/).filter(Boolean) : text;
  const isOn = SWITCH[text.toLowerCase()];
  if (typeof isOn !== 'boolean') throw new Failure(`${variable} must be true or false, not "${text}".`);
  return isOn;
}
