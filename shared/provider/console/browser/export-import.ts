import { call, messageOf, Refusal } from './call.ts';
import { all, inputOf, make, one, stay } from './dom.ts';

type Tell = (text: string, fraction?: number) => void;

interface Range {
  start: number;
  size: number;
}

interface Report {
  file: string;
  failed: boolean;
  message: string;
}

/** As docs/export-and-import.md describes it. */
interface ImportStep {
  phase: string;
  fraction: number;
  imported: number;
  failed: number;
  reports: Report[];
  ranges: Range[];
  uploads: (Range & { url: string })[];
  cursor?: string;
}

const PHASES: Record<string, string> = {
  reading: 'Reading the archive.',
  securing: 'Setting up sharing.',
  writing: 'Writing files.',
};

/** Fetches an export piece by piece, and feeds an import the ranges that it asks for. */
export function offerTransfers(): void {
  for (const form of all<HTMLFormElement>('form.export, form.import')) {
    const button = one<HTMLButtonElement>(form, 'button');
    const panel = one(form, '[data-progress]');
    const progress = one<HTMLProgressElement>(panel, 'progress');
    const [status, list] = [one(panel, 'p'), one(panel, 'ul')];
    const tell: Tell = (text, fraction = progress.value) => {
      status.textContent = text;
      progress.value = fraction;
    };
    const report = ({ file, failed, message }: Report) => {
      const line = list.appendChild(make('li', { textContent: file }));
      line.append(make('small', { className: failed ? 'failed' : '', textContent: message }));
    };
    form.addEventListener('submit', async (event) => {
      event.preventDefault();
      [button.disabled, panel.hidden, status.className] = [true, false, ''];
      list.replaceChildren();
      tell('Starting.', 0);
      addEventListener('beforeunload', stay);
      try {
        tell(
          await (form.matches('.export') ? exportPod(button.value, tell) : importPod(form, tell, report)),
          1,
        );
      } catch (error) {
        status.className = 'failed';
        tell(messageOf(error));
      }
      removeEventListener('beforeunload', stay);
      button.disabled = false;
    });
  }
}

async function exportPod(name: string, tell: Tell): Promise<string> {
  let tar = new Blob();
  let cursor = '';
  do {
    const { headers, piece } = await patiently(async () => {
      const answer = await call(`export?${new URLSearchParams({ cursor })}`);
      return { headers: answer.headers, piece: await answer.blob() };
    });
    tar = new Blob([tar.slice(0, Number(headers.get('export-offset'))), piece], {
      type: 'application/x-tar',
    });
    cursor = headers.get('export-cursor') ?? '';
    const done = Number(headers.get('export-resources'));
    tell(`${done} items so far.`, done / (Number(headers.get('export-total')) || 1));
  } while (cursor);
  make('a', { href: URL.createObjectURL(tar), download: name }).click();
  return 'The archive is complete.';
}

async function importPod(
  form: HTMLFormElement,
  tell: Tell,
  report: (report: Report) => void,
): Promise<string> {
  const archive = await unpacked(inputOf(form, 'archive').files?.[0]);
  const slice = ({ start, size }: Range) => archive.slice(start, start + size);
  const headers = { 'form-token': inputOf(form, 'token').value };
  const post = (url: string, parts: BlobPart[], type: string): Promise<ImportStep> =>
    patiently(async () =>
      (await call(url, { method: 'POST', headers, body: new Blob(parts, { type }) })).json(),
    );

  const start = { size: archive.size, from: inputOf(form, 'from').value || undefined };
  let step = await post('import', [JSON.stringify(start)], 'application/json');
  while (step.cursor) {
    for (const each of step.uploads)
      await patiently(() => call(each.url, { method: 'PUT', body: slice(each) }));
    const url = `import?${new URLSearchParams({ cursor: step.cursor })}`;
    step = await post(url, step.ranges.map(slice), 'application/octet-stream');
    step.reports.forEach(report);
    tell(PHASES[step.phase] ?? '', step.fraction);
  }
  return `Imported ${step.imported} items${step.failed ? `, and not the ${step.failed} in red` : ''}.`;
}

async function unpacked(file: File | undefined): Promise<Blob> {
  if (!file) throw new Error('Choose an archive.');
  if (!file.name.endsWith('gz')) return file;
  return new Response(file.stream().pipeThrough(new DecompressionStream('gzip'))).blob();
}

/** A step can be repeated, so a long transfer outlasts a lost connection or a busy server. */
async function patiently<T>(step: () => Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await step();
    } catch (error) {
      const isBusy = error instanceof Refusal && [429, 502, 503, 504].includes(error.status);
      if (tries === 5 || !(isBusy || error instanceof TypeError)) throw error;
      await new Promise((resolve) => setTimeout(resolve, 1000 * 2 ** tries));
    }
  }
}
