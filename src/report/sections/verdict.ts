// The calibration's verdict, what the evaluated strokes say to it, and which sensors need attention.
import type { BeforeAfter, Evaluation, Halves } from '../../evaluate/evaluation.js';
import { wordJudgement } from '../../evaluate/judge.js';
import { warningsOf } from '../../model/warnings.js';
import type { Findings, Problem } from '../findings.js';
import { firstAndRest, messageList, tiles } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { distance, fixed, percent, rounded, utc, utcPeriod } from '../words.js';
import { counted } from '../../util/counted.js';

const SENSORS_SHOWN = 3;
const WARNINGS_SHOWN = 3;
const ISO_TIME = /\d{4}-\d\d-\d\dT[\d:.]+Z/g;
const ISO_PERIOD = new RegExp(`from (about )?(${ISO_TIME.source}) (?:to|until) (?:about )?(${ISO_TIME.source})`, 'g');

/** What each verdict asks of someone who has not read the manual. */
const ADVICE = {
  sound: 'You can use this calibration.',
  doubtful: 'Use this calibration with care: the data does not show that it makes positions better.',
  unsound: 'Do not use this calibration. Mend the cause below, and calibrate again.',
  against: 'Do not use this calibration for these strokes.',
} as const;

export function verdictSection(sheet: Sheet, findings: Findings): HTMLElement {
  const { el, message } = sheet;
  const { evaluation, judgement, fit, notes, bySensor } = findings;
  const { headline, reasons, isSound, noFault, warnings } = wordJudgement(judgement, evaluation);
  const { verdict, evidence } = judgement;
  const unfinished = !verdict && fit?.converged === false;
  const mood = isSound ? '' : verdict || evidence.against || unfinished ? ' doubtful' : ' unjudged';
  const advice = evidence.against && verdict?.level !== 'unsound' ? ADVICE.against : verdict && ADVICE[verdict.level];
  const cautions = [...new Set([...(findings.warnings ?? []), ...warnings, ...fitWarnings(findings)])];
  const faulty = bySensor.filter(({ problems }) => problems.some(({ isNew }) => isNew)).length;
  const attentionHeading = faulty > 0 ? `${counted(faulty, 'sensor needs', 'sensors need')} attention` : noFault;
  return el(
    'section',
    { id: 'verdict', class: `verdict${mood}` },
    el('h2', {}, headline),
    advice && el('p', { class: 'advice' }, advice),
    el(
      'p',
      { class: 'alerts' },
      faulty > 0 && el('a', { href: '#attention' }, attentionHeading),
      cautions.length > 0 && el('a', { href: '#warnings' }, counted(cautions.length, 'warning')),
    ),
    [...reasons, unfinished && 'The fit did not converge.'].map((reason) => reason && el('p', {}, message(reason))),
    el('h3', {}, 'On these strokes, without → with the calibration'),
    figures(sheet, evaluation),
    el('p', { class: evidence.against ? 'evidence flag' : 'evidence' }, evidence.reasons.map(message).join(' ')),
    el('p', { class: 'note basis' }, basis(findings)),
    evaluation.halves && el('p', { class: 'note halves-note' }, explainHalves(evaluation.halves)),
    el('h3', { id: 'attention' }, attentionHeading),
    faultLists(sheet, findings),
    warningList(sheet, cautions, notes),
  );
}

/** Less that of the sensors without reports, where the evaluation says already that the calibration lacks them. */
function fitWarnings({ fit, evaluation }: Findings): string[] {
  const isSaid = warningsOf(evaluation).some(({ code }) => code === 'uncalibrated-sensor');
  return (fit ? warningsOf(fit) : []).flatMap(({ code, message }) => (isSaid && code === 'no-reports' ? [] : message));
}

export function warningList(sheet: Sheet, warnings: readonly string[], notes: readonly string[] = []): Child {
  const { el, message } = sheet;
  const noteItems = notes.map((note) => el('li', {}, message(note)));
  return [
    warnings.length > 0 &&
      el(
        'div',
        { id: 'warnings', class: 'warnings' },
        el('h3', {}, counted(warnings.length, 'warning')),
        messageList(sheet, warnings, 'warnings', WARNINGS_SHOWN),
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
  return [
    `The calibration was tried on ${counted(strokes, 'stroke')}${origin}.`,
    period && `They date from ${utcPeriod(period.from, period.to)}.`,
    heldOut === false && 'Other strokes would be a fairer test.',
  ]
    .filter(Boolean)
    .join(' ');
}

function figures(sheet: Sheet, { error, halves, chi2, improved, located }: Evaluation): HTMLElement {
  const { el } = sheet;
  const fromTo = <Value>(pair: BeforeAfter<Value>, say: (value: Value) => string): Child => [
    `${say(pair.before)} → `,
    el('strong', {}, say(pair.after)),
  ];
  return tiles(sheet, [
    error && ['Typical position error (median)', fromTo(error, ({ medianM }) => distance(medianM))],
    error && ['Nine in ten errors are under', fromTo(error, ({ p90M }) => distance(p90M))],
    halves && ['Typical distance between halves', fromTo(halves, ({ medianM }) => distance(medianM))],
    ['Misfit, ideally 1 (reduced χ²)', fromTo(chi2, ({ medianReduced }) => rounded(medianReduced))],
    ['Strokes that fit better', el('strong', {}, percent(improved.all.share, 1))],
    ['Strokes located', fromTo(located, (count) => fixed(count))],
  ]);
}

/** A fault's message, with its period if it names no time. */
function describe({ message, from, to }: Problem, { period }: Evaluation): string {
  const isThroughout = from === period?.from && to === period?.to;
  const when = from && to && !message.match(ISO_TIME) && (isThroughout ? 'throughout' : `from ${from} to ${to}`);
  return `${when ? `${when}, ` : ''}${message}`
    .replace(ISO_PERIOD, (_, about: string = '', start: string, end: string) => `from ${about}${utcPeriod(start, end)}`)
    .replace(ISO_TIME, (time) => `${utc(time)} UTC`);
}

function faultLists(sheet: Sheet, { bySensor, fit, evaluation }: Findings): Child {
  const { el } = sheet;
  const [current, earlier] = [true, false].map((isNew) =>
    bySensor.flatMap(({ sensor, problems }) => {
      const messages = problems
        .filter((problem) => problem.isNew === isNew)
        .map((problem) => sheet.message(describe(problem, evaluation)));
      const id = el('strong', { class: isNew && 'flag' }, sensor.id);
      return messages.length > 0 ? el('li', {}, id, `: ${messages.join(' ')}`) : [];
    }),
  );
  const list = (items: readonly HTMLElement[]): Child =>
    items.length > 0 && firstAndRest(sheet, items, SENSORS_SHOWN, 'sensors', (some) => el('ul', {}, some));
  const unchecked = 'The calibration holds no health checks, so only the residuals of these strokes were looked at.';
  const earlierHeading = `Found when the calibration was fitted: ${counted(earlier.length, 'sensor')}`;
  return [
    list(current) || (!fit && el('p', {}, unchecked)),
    earlier.length > 0 &&
      el('details', { open: current.length === 0 }, el('summary', {}, earlierHeading), list(earlier)),
  ];
}
