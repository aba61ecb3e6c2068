// The calibration's verdict, what the evaluated strokes say to it, and which sensors need attention.
import type { BeforeAfter, Evaluation, Halves } from '../../evaluate/evaluation.js';
import { wordJudgement } from '../../evaluate/judge.js';
import type { Findings } from '../findings.js';
import { firstAndRest, messageList, tiles } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { counted, distance, fixed, percent, rounded } from '../words.js';

const ITEMS_SHOWN = 6;

/** What each verdict asks of someone who has not read the manual. */
const ADVICE = {
  sound: 'You can use this calibration.',
  doubtful: 'Use this calibration with care: the data does not show that it makes positions better.',
  unsound: 'Do not use this calibration. Mend the cause below, and calibrate again.',
  against: 'Do not use this calibration for these strokes.',
} as const;

export function verdictSection(sheet: Sheet, findings: Findings): HTMLElement {
  const { el, message } = sheet;
  const { evaluation, judgement, fit, notes } = findings;
  const { headline, reasons, isSound, noFault, warnings } = wordJudgement(judgement, evaluation);
  const { verdict, evidence } = judgement;
  const unfinished = !verdict && fit?.converged === false;
  const mood = isSound ? '' : verdict || evidence.against || unfinished ? ' doubtful' : ' unjudged';
  const advice = evidence.against && verdict?.level !== 'unsound' ? ADVICE.against : verdict && ADVICE[verdict.level];
  const cautions = [...new Set([...(findings.warnings ?? []), ...warnings, ...(fit?.warnings ?? [])])];
  return el(
    'section',
    { id: 'verdict', class: `verdict${mood}` },
    el('h2', {}, headline),
    advice && el('p', { class: 'advice' }, advice),
    [...reasons, unfinished && 'The fit did not converge.'].map((reason) => reason && el('p', {}, message(reason))),
    warningList(sheet, cautions, notes),
    el('h3', {}, 'On these strokes, without → with the calibration'),
    figures(sheet, evaluation),
    el('p', { class: 'basis' }, basis(findings)),
    el('p', { class: evidence.against ? 'evidence flag' : 'evidence' }, evidence.reasons.map(message).join(' ')),
    evaluation.halves && el('p', { class: 'note halves-note' }, explainHalves(evaluation.halves)),
    attention(sheet, findings, noFault),
  );
}

export function warningList(sheet: Sheet, warnings: readonly string[], notes: readonly string[] = []): Child {
  const { el, message } = sheet;
  const noteItems = notes.map((note) => el('li', {}, message(note)));
  return [
    warnings.length > 0 &&
      el(
        'div',
        { class: 'warnings' },
        el('h3', {}, counted(warnings.length, 'warning')),
        messageList(sheet, warnings, 'warnings'),
      ),
    notes.length > 0 && el('ul', { class: 'notes', tabindex: 0, 'aria-label': 'Notes' }, noteItems),
  ];
}

function explainHalves({ strokes, before, after }: Halves): string {
  const tail = `Nine in ten are under ${distance(before.p90M)} → ${distance(after.p90M)} apart.`;
  return `Halves: ${counted(strokes, 'stroke')} were each located twice, from two halves of their sensors. With many sensors, the distance is about twice a whole stroke’s error. ${tail}`;
}

function basis({ evaluation: { strokes, period }, heldOut }: Findings): string {
  const origin = heldOut ? ' that the fit never saw' : heldOut === false ? ', the same that it was fitted on' : '';
  const [from, to] = [period?.from, period?.to].map((time) => time?.replace('T', ' ').replace('Z', ''));
  return [
    `The calibration was tried on ${counted(strokes, 'stroke')}${origin}.`,
    period && `They date from ${from} to ${to} UTC.`,
    heldOut === false && 'Other strokes would be a fairer test.',
  ]
    .filter(Boolean)
    .join(' ');
}

function figures(sheet: Sheet, { error, halves, chi2, improved, located, version }: Evaluation): HTMLElement {
  const { el } = sheet;
  const fromTo = <Value>(pair: BeforeAfter<Value>, say: (value: Value) => string): Child => [
    `${say(pair.before)} → `,
    el('strong', {}, say(pair.after)),
  ];
  return tiles(sheet, [
    error && ['Typical position error (median)', fromTo(error, ({ medianM }) => distance(medianM))],
    error && ['Nine in ten errors are under', fromTo(error, ({ p90M }) => distance(p90M))],
    halves && ['Typical distance between halves', fromTo(halves, ({ medianM }) => distance(medianM))],
    [
      `Misfit, ideally 1 (median reduced χ²${version > 1 ? ', each in its own sigmas' : ''})`,
      fromTo(chi2, ({ medianReduced }) => rounded(medianReduced)),
    ],
    ['Strokes that fit better', el('strong', {}, percent(improved.all.share, 1))],
    ['Strokes located', fromTo(located, (count) => fixed(count))],
  ]);
}

function attention(sheet: Sheet, { bySensor, marked, fit }: Findings, noFault: string): Child {
  const { el } = sheet;
  if (marked.size === 0) {
    const unchecked = 'The calibration holds no health checks, so only the residuals of these strokes were looked at.';
    return [el('h3', {}, noFault), !fit && el('p', {}, unchecked)];
  }
  const items = bySensor.slice(0, marked.size).map(({ sensor, problems }) => {
    const messages = problems.map(({ message }) => sheet.message(message)).join(' ');
    return el('li', {}, el('span', { class: 'flag' }, sensor.id), `: ${messages}`);
  });
  return [
    el('h3', {}, `${counted(marked.size, 'sensor needs', 'sensors need')} attention`),
    firstAndRest(sheet, items, ITEMS_SHOWN, 'sensors', (some) => el('ul', {}, some)),
  ];
}
