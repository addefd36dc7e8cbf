import ipaddr from 'ipaddr.js';
import { hashSecret } from '../../base/secrets.ts';
import { HOUR, MINUTE } from '../../base/system.ts';
import { type Budget, overBudget, spend } from '../../core/limits/budget.ts';
import type { Provider } from '../../model/provider.ts';

/** What one network may make in an hour without signing in. */
const HOURLY = {
  'sign-ups': 20,
  registrations: 300,
  'sign-ins elsewhere': 300,
  'requests for mail': 20,
  'checks of a profile': 300,
  'requests for access': 30,
};

/** The keys above are part of stored names, so a message that words one differently has its words here. */
const WORDING: Partial<Record<keyof typeof HOURLY, string>> = {
  'sign-ins elsewhere': 'sign-ins with other providers',
  'requests for mail': 'email requests',
  'checks of a profile': 'profile checks',
};

/** Local mode has one address for everyone, so it is not limited. */
export async function throttleCreation(provider: Provider, what: keyof typeof HOURLY, peer: string) {
  if (provider.settings.local) return;
  const budget = { name: `${what}#${networkOf(peer)}`, most: HOURLY[what], per: HOUR };
  await take(provider, budget, WORDING[what] ?? what);
}

/** For mail that a visitor or an owner asks for. What each recipient gets is limited when it is sent. */
export async function throttleMail(provider: Provider, peer: string, pod?: string): Promise<void> {
  if (pod) await take(provider, { name: `addresses#${pod}`, most: 5, per: HOUR }, 'new email addresses');
  await throttleCreation(provider, 'requests for mail', peer);
}

/** WebIDs cost nothing, so the pod and the network are limited too. */
export async function throttleAsking(
  provider: Provider,
  { pod, agent, peer }: Record<'pod' | 'agent' | 'peer', string>,
): Promise<void> {
  const what = 'requests for access';
  await take(provider, { name: `asking##${hashSecret(agent)}`, most: 10, per: HOUR }, what);
  await throttleCreation(provider, what, peer);
  await take(provider, { name: `asking#${pod}`, most: 40, per: HOUR }, what);
}

/**
 * Counts a guess before it is checked, so that guesses sent at once count too, and gives a right one back.
 * The tightest budget comes first: one network cannot use up the pod's and so lock its owner out.
 */
export async function throttleGuess(
  provider: Provider,
  { pod, peer }: { pod: string; peer: string },
  isRight: () => Promise<boolean>,
): Promise<boolean> {
  const network = networkOf(peer);
  const budgets: Budget[] = [
    { name: `guesses#${pod}#${network}`, most: 10, per: 15 * MINUTE },
    { name: `guesses##${network}`, most: 100, per: 15 * MINUTE },
    { name: `guesses#${pod}`, most: 100, per: HOUR },
  ];
  for (const budget of budgets) await take(provider, budget, 'wrong passwords');
  if (!(await isRight())) return false;
  await Promise.all(budgets.map((budget) => spend(provider, { ...budget, most: budget.most + 1 }, -1)));
  return true;
}

async function take(provider: Provider, budget: Budget, what: string): Promise<void> {
  if (await spend(provider, budget)) return;
  const detail = `There have been too many ${what}. Try again in at most ${budget.per / MINUTE} minutes.`;
  throw overBudget(provider, budget, 'too-many-attempts', detail);
}

/** An IPv6 customer has a whole /64. */
export function networkOf(peer: string): string {
  if (!ipaddr.isValid(peer)) return 'unknown';
  const address = ipaddr.process(peer);
  return Buffer.from(address.toByteArray().slice(0, 8)).toString('hex');
}
