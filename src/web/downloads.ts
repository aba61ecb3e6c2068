import { STROKE_FORMATS } from '../formats/write/strokes.js';
import { htmlPage, reportPage } from '../report/compose.js';
import type { ReportInput } from '../report/input.js';
import type { Child } from '../report/sheet.js';
import type { Activity } from './activity.js';
import { button, choice, el, sheet } from './dom.js';
import type { Analysis } from './work/protocol.js';
import { runInWorker } from './work/run.js';

/** Long enough for any browser to have begun the download. */
const KEEP_URL_MS = 60_000;

export function save(file: File): void {
  const href = URL.createObjectURL(file);
  el('a', { href, download: file.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}

/** Saves a tab's sections as a page of their own. */
export function pageButton(name: string, title: string, sections: () => Child): HTMLElement {
  return button(`Download ${name}`, () => save(new File([htmlPage(sheet, title, sections())], `${name}.html`)));
}

export function downloadBar(
  { start }: Activity,
  { sensors, strokes }: Analysis,
  report: ReportInput | undefined,
  calibration: File | undefined,
): HTMLElement {
  const format = choice('format', STROKE_FORMATS);
  format.ariaLabel = 'Format of the strokes';
  const saveStrokes = (): void =>
    start('Writing the strokes', async (task) => {
      const input = { sensors, strokes, format: STROKE_FORMATS[format.selectedIndex] };
      const { file, leftOut } = await runInWorker('write', input, task);
      save(file);
      return `Saved ${file.name}${leftOut > 0 ? `, less the ${leftOut} strokes without a position` : ''}.`;
    });
  return el(
    'div',
    { class: 'row' },
    button('Download strokes', saveStrokes),
    format,
    calibration && button('Download calibration', () => save(calibration)),
    report && button('Download report', () => save(new File([reportPage(sheet, report)], 'report.html'))),
  );
}
