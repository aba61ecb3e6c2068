// How much better, and which sensors need attention.
import type { BeforeAfter, Evaluation } from '../../evaluate/evaluation.js';
import type { Findings } from '../findings.js';
import { firstAndRest, tiles } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { counted, distance, fixed, percent, rounded, sentence } from '../words.js';

/** A median that moves by less than this factor has hardly changed. */
const NOTABLE_RATIO = 1.1;
const ITEMS_SHOWN = 6;

export function verdictSection(sheet: Sheet, findings: Findings): HTMLElement {
  const { el } = sheet;
  const { words, doubtful } = headline(findings);
  return el(
    'section',
    { id: 'verdict', class: doubtful ? 'verdict doubtful' : 'verdict' },
    el('h2', {}, words),
    el('p', {}, basis(findings)),
    figures(sheet, findings.evaluation),
    attention(sheet, findings),
    cautions(sheet, findings),
  );
}

function headline({ evaluation, fit }: Findings): { words: string; doubtful: boolean } {
  const { words, worse } = change(evaluation);
  const unfinished = fit?.converged === false;
  return { words: unfinished ? `The fit did not converge. ${words}` : words, doubtful: worse || unfinished };
}

function change({ error, chi2, located }: Evaluation): { words: string; worse: boolean } {
  // Check for lost strokes: medians over the remaining ones would hide the loss.
  if (located.before > NOTABLE_RATIO * located.after) {
    const words = `With this calibration, ${counted(located.after, 'stroke')} can be located, down from ${fixed(located.before)}.`;
    return { words, worse: true };
  }
  const [beforeM, afterM] = [error?.before.medianM, error?.after.medianM];
  if (typeof beforeM === 'number' && typeof afterM === 'number') {
    const fromTo = `the median position error from ${distance(beforeM)} to ${distance(afterM)}`;
    if (beforeM > NOTABLE_RATIO * afterM) return { words: `Calibration cuts ${fromTo}.`, worse: false };
    if (afterM > NOTABLE_RATIO * beforeM) return { words: `This calibration raises ${fromTo}.`, worse: true };
    return { words: `Calibration makes little difference: it takes ${fromTo}.`, worse: false };
  }
  const ratio = (chi2.before.medianReduced ?? NaN) / (chi2.after.medianReduced ?? NaN);
  const fits = (factor: number, way: string): string =>
    `The typical stroke fits its measurements ${fixed(factor, factor < 10 ? 1 : 0)} times ${way} with this calibration.`;
  if (!Number.isFinite(ratio)) {
    return { words: 'No stroke can be compared with and without the calibration, so it is untested.', worse: true };
  }
  if (ratio > NOTABLE_RATIO) return { words: fits(ratio, 'better'), worse: false };
  if (1 / ratio > NOTABLE_RATIO) return { words: fits(1 / ratio, 'worse'), worse: true };
  return { words: 'Calibration makes little difference to how well the strokes fit.', worse: false };
}

function basis({ evaluation, heldOut }: Findings): string {
  const origin = heldOut ? ' that the fit never saw' : heldOut === false ? ', the same that it was fitted on' : '';
  return [
    `The calibration was tried on ${counted(evaluation.strokes, 'stroke')}${origin}.`,
    heldOut === false && 'Other strokes would be a fairer test.',
    !evaluation.error && 'The true positions are unknown, and a better fit is a sign of better positions, not proof.',
  ]
    .filter(Boolean)
    .join(' ');
}

function figures(sheet: Sheet, { error, chi2, improved, located }: Evaluation): HTMLElement {
  const { el } = sheet;
  const fromTo = <Value>(pair: BeforeAfter<Value>, say: (value: Value) => string): Child => [
    `${say(pair.before)} → `,
    el('strong', {}, say(pair.after)),
  ];
  return tiles(sheet, [
    error && ['Median position error', fromTo(error, ({ medianM }) => distance(medianM))],
    error && ['90th percentile error', fromTo(error, ({ p90M }) => distance(p90M))],
    ['Median reduced χ²', fromTo(chi2, ({ medianReduced }) => rounded(medianReduced))],
    ['Strokes that fit better', el('strong', {}, percent(improved.all.share, 1))],
    ['Strokes located', fromTo(located, (count) => fixed(count))],
  ]);
}

function attention(sheet: Sheet, { bySensor, marked, fit }: Findings): Child {
  const { el } = sheet;
  if (marked.size === 0) {
    const unchecked = 'The calibration holds no health checks, so only the residuals of these strokes were looked at.';
    return [el('h3', {}, 'No sensor needs attention'), !fit && el('p', {}, unchecked)];
  }
  const items = bySensor.slice(0, marked.size).map(({ sensor, problems }) => {
    const messages = problems.map(({ message }) => sentence(message)).join(' ');
    return el('li', {}, el('span', { class: 'flag' }, sensor.id), `: ${messages}`);
  });
  return [
    el('h3', {}, `${counted(marked.size, 'sensor needs', 'sensors need')} attention`),
    firstAndRest(sheet, items, ITEMS_SHOWN, 'sensors', (some) => el('ul', {}, some)),
  ];
}

function cautions(sheet: Sheet, { fit, evaluation }: Findings): Child {
  const { el } = sheet;
  const warnings = [...new Set([...(fit?.warnings ?? []), ...evaluation.warnings])];
  const items = warnings.map((warning) => el('li', {}, sentence(warning)));
  return (
    items.length > 0 && [
      el('h3', {}, 'Keep in mind'),
      firstAndRest(sheet, items, ITEMS_SHOWN, 'warnings', (some) => el('ul', {}, some)),
    ]
  );
}
