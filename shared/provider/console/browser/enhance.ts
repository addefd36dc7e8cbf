import { all, inputOf, make, one } from './dom.ts';

/** Comforts that every page works without. */
export function enhancePage(): void {
  all<HTMLTimeElement>('time').forEach(showLocalTime);
  all<HTMLFormElement>('form:has([data-zone])').forEach(sendTimeZone);
  if (navigator.clipboard) all('[data-copy]').forEach(offerCopy);
  all<HTMLFormElement>('form:has([data-mirrors])').forEach(mirrorName);
  all<HTMLInputElement>('[name=scope][value=folders]').forEach(openFolders);
  all<HTMLFormElement>('form[method=post]:not(.passkey)').forEach(sendOnce);
  for (const form of all<HTMLFormElement>('form.go-on')) form.requestSubmit();
  for (const link of all<HTMLAnchorElement>('a.go-on')) location.replace(link.href);
  if (document.querySelector('.neighbours')) addEventListener('keydown', turnPage);
  if (document.querySelector('[data-refresh]')) refreshUnlessUsed();
}

/** Shows how far background work has got, until the person does something on the page. */
function refreshUnlessUsed(): void {
  const timer = setTimeout(() => location.replace(location.href), 3000);
  for (const type of ['input', 'pointerdown', 'keydown', 'dragover', 'wheel'])
    addEventListener(type, () => clearTimeout(timer));
}

/** Unless the arrow means something where the focus is. */
function turnPage({ key, target, altKey, ctrlKey, metaKey, shiftKey }: KeyboardEvent): void {
  const isTaken = (target as HTMLElement).closest('input, select, textarea, audio, video, [tabindex]');
  const relation = { ArrowLeft: 'prev', ArrowRight: 'next' }[key];
  if (relation && !(isTaken || altKey || ctrlKey || metaKey || shiftKey))
    all(`.neighbours [rel=${relation}]`)[0]?.click();
}

function showLocalTime(time: HTMLTimeElement): void {
  const date = new Date(time.dateTime);
  time.textContent = date.toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
}

function sendTimeZone(form: HTMLFormElement): void {
  one(form, '[data-zone]').textContent = '(your time)';
  form.addEventListener('submit', () => {
    inputOf(form, 'zone').value = String(new Date(inputOf(form, 'local').value).getTimezoneOffset());
  });
}

function offerCopy(code: HTMLElement): void {
  const ariaLabel = `Copy the ${code.dataset.copy}`;
  const button = make('button', { type: 'button', textContent: 'Copy', ariaLabel });
  button.addEventListener('click', async () => {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = 'Copied';
    setTimeout(() => button.replaceChildren('Copy'), 2000);
  });
  code.after(button);
}

function mirrorName(form: HTMLFormElement): void {
  const mirror = one(form, '[data-mirrors]');
  const input = inputOf(form, mirror.dataset.mirrors ?? '');
  const reflect = () => mirror.replaceChildren(input.value.trim().toLowerCase() || 'name');
  input.addEventListener('input', reflect);
  reflect();
}

function openFolders(choice: HTMLInputElement): void {
  choice.addEventListener('change', () => {
    one<HTMLDetailsElement>(document, '.folders > details').open = true;
  });
}

/** A second click would send the form again, and its refusal would hide the first answer. */
function sendOnce(form: HTMLFormElement): void {
  let sent = 0;
  form.addEventListener('submit', (event) => {
    if (Date.now() - sent < 3000) event.preventDefault();
    else sent = Date.now();
  });
}
