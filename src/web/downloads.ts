import { STROKE_FORMATS } from '../formats/write/strokes.js';
import { SfericError } from '../model/errors.js';
import { htmlPage, reportPage } from '../report/compose.js';
import type { ReportInput } from '../report/input.js';
import type { Child, Sheet } from '../report/sheet.js';
import type { Activity } from './activity.js';
import { button, choice, el, sheet } from './dom.js';
import type { Analysis } from './work/protocol.js';
import { runInWorker } from './work/run.js';
import { counted } from '../util/counted.js';

/** Long enough for any browser to have begun the download. */
const KEEP_URL_MS = 60_000;

export function save(file: File): void {
  const href = URL.createObjectURL(file);
  el('a', { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}

/** Saves a tab's sections as a page of their own. */
export function pageButton(name: string, title: string, sections: (sheet: Sheet) => Child): HTMLElement {
  return button(`Download ${name}`, () => save(new File([htmlPage(sheet, title, sections(sheet))], `${name}.html`)));
}

export function downloadBar(
  { start }: Activity,
  { sensors, strokes, mistake }: Analysis,
  report: ReportInput | undefined,
): HTMLElement {
  const format = choice('format', STROKE_FORMATS);
  format.ariaLabel = 'Format of the strokes';
  const saveStrokes = (): void =>
    start(`Writing the strokes as ${format.value}`, async (task) => {
      if (mistake) throw new SfericError(`${mistake}, and press Locate`);
      const input = { sensors, strokes, format: STROKE_FORMATS[format.selectedIndex] };
      const { file, leftOut } = await runInWorker('write', input, task);
      save(file);
      return `Saved ${file.name}${leftOut > 0 ? `, less ${counted(leftOut, 'stroke')} that this format cannot hold` : ''}.`;
    });
  return el(
    'div',
    { class: 'row' },
    button('Download strokes', saveStrokes),
    format,
    report && button('Download report', () => save(new File([reportPage(sheet, report)], 'report.html'))),
  );
}
