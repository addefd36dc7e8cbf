import Papa from 'papaparse';
import { html } from '../../../base/http/html.ts';

// The task that shows CSV as a table. See base/work/program.ts.

const MOST = { rows: 500, columns: 50 };

/** The separator is guessed, unless a first line names it as Excel does. */
export function render(text: string): string {
  const [mark = '', delimiter] = /^sep=(.)\r?\n/.exec(text) ?? [];
  const options = { delimiter, skipEmptyLines: true, preview: MOST.rows + 2 };
  const { data } = Papa.parse<string[]>(text.slice(mark.length), options);
  const [head = [], ...rows] = data.slice(0, MOST.rows + 1).map((cells) => cells.slice(0, MOST.columns));
  const isCut = data.length > MOST.rows + 1 || data.some(({ length }) => length > MOST.columns);
  const heading = (cell: string) => (cell.trim() ? html`<th scope="col">${cell}</th>` : html`<td></td>`);
  return html`<div class="card sheet" tabindex="0" role="region" aria-label="Table"><table><thead><tr>${head.map(heading)}</tr></thead>
<tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`)}</tbody></table></div>
${isCut && html`<p class="hint">Only the first ${MOST.rows} rows and ${MOST.columns} columns are shown.</p>`}`
    .text;
}
