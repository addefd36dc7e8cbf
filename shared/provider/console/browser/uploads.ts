import { call, messageOf, Refusal } from './call.ts';
import { all, make, one, stay } from './dom.ts';
import { type Chosen, filesChosenIn, filesDroppedIn } from './dropped.ts';

/** Reserves, sends and commits each file that is chosen or dropped. */
export function offerUploads(): void {
  for (const form of all<HTMLFormElement>('form.upload')) {
    const take = takeFiles(form);
    for (const input of form.querySelectorAll<HTMLInputElement>('[type=file]')) {
      input.addEventListener('change', () => {
        take(filesChosenIn(input));
        input.value = '';
      });
    }
    if (!form.querySelector('[multiple]')) continue;
    addEventListener('dragover', (event) => event.preventDefault());
    addEventListener('drop', async (event) => {
      event.preventDefault();
      if (event.dataTransfer) take(await filesDroppedIn(event.dataTransfer));
      form.scrollIntoView({ block: 'center' });
    });
  }
}

/** Sends files one after another, each with a line of its own. If all arrive, the page is shown anew. */
function takeFiles(form: HTMLFormElement): (files: Chosen[]) => void {
  const list = one(form, '.transfers');
  const again = form.appendChild(make('a', { textContent: 'Refresh the page', hidden: true }));
  let queue = Promise.resolve();
  let waiting = 0;
  let failed = false;

  function finish(): void {
    removeEventListener('beforeunload', stay);
    const url = new URL(location.href);
    url.searchParams.delete('done');
    again.href = url.href;
    again.hidden = !failed;
    url.searchParams.set('done', 'uploaded');
    if (!failed) location.assign(url);
  }

  return (files) => {
    if (waiting === 0) failed = false;
    let answer: boolean | undefined;
    const others = files.length > 1 ? ', and any others of these that are there already' : '';
    const mayReplace = (name: string) => {
      answer ??= confirm(`Replace ${name}${others}?`);
      return answer;
    };
    for (const chosen of files) {
      const { file, inside } = chosen;
      const progress = make('progress', { max: file.size || 1, value: 0, ariaLabel: file.name });
      list.appendChild(make('li', { textContent: inside + file.name })).append(progress);
      waiting++;
      addEventListener('beforeunload', stay);
      queue = queue.then(async () => {
        try {
          await upload(form, chosen, progress, mayReplace);
          progress.replaceWith(make('small', { textContent: 'Uploaded.' }));
        } catch (error) {
          failed = true;
          progress.replaceWith(make('small', { className: 'failed', textContent: messageOf(error) }));
        }
        if (--waiting === 0) finish();
      });
    }
  };
}

async function upload(
  form: HTMLFormElement,
  { file, inside }: Chosen,
  progress: HTMLProgressElement,
  mayReplace: (name: string) => boolean,
): Promise<void> {
  const fields: Record<string, string> = {
    inside,
    name: file.name,
    type: file.type,
    size: String(file.size),
  };
  if (await isPlainlyUtf8(file)) fields.utf8 = 'yes';
  const reserve = () => ask(form, { action: 'reserve', ...fields });
  const { uploadUrl, ticket = '' } = await reserve().catch((error: unknown) => {
    if (!(error instanceof Refusal) || error.status !== 412) throw error;
    if (!mayReplace(inside + file.name)) throw new Error('Not replaced.');
    fields.replace = 'yes';
    return reserve();
  });
  if (uploadUrl) await send(uploadUrl, file, progress);
  await ask(form, { action: 'commit', ticket, ...fields });
}

/** Whether its start has letters beyond ASCII, in UTF-8. */
async function isPlainlyUtf8(file: File): Promise<boolean> {
  const bytes = new Uint8Array(await file.slice(0, 1_000_000).arrayBuffer());
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes, { stream: true }).length < bytes.length;
  } catch {
    return false;
  }
}

async function ask(
  form: HTMLFormElement,
  fields: Record<string, string>,
): Promise<{ uploadUrl?: string; ticket?: string }> {
  const body = new URLSearchParams({
    token: form.querySelector<HTMLInputElement>('[name=token]')?.value ?? '',
    ...fields,
  });
  return (await call(location.href, { method: 'POST', body })).json();
}

/** Not `fetch`, which tells nothing of an upload's progress. */
function send(url: string, file: File, progress: HTMLProgressElement): Promise<void> {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open('PUT', url);
    request.setRequestHeader('content-type', 'application/octet-stream');
    request.upload.onprogress = ({ loaded }) => {
      progress.value = loaded;
    };
    request.onloadend = () => {
      if (request.status >= 200 && request.status < 300) resolve();
      else reject(new Error('The upload was interrupted. Try again.'));
    };
    request.send(file);
  });
}
