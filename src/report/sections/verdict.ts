// The calibration's verdict, what the evaluated strokes say to it, and which sensors need attention.
import type { BeforeAfter, Evaluation } from '../../evaluate/evaluation.js';
import { wordJudgement } from '../../evaluate/judge.js';
import type { Findings } from '../findings.js';
import { firstAndRest, tiles } from '../parts.js';
import type { Child, Sheet } from '../sheet.js';
import { counted, distance, fixed, percent, rounded, sentence } from '../words.js';

const ITEMS_SHOWN = 6;

export function verdictSection(sheet: Sheet, findings: Findings): HTMLElement {
  const { el } = sheet;
  const { evaluation, judgement, fit } = findings;
  const { headline, reasons, isSound, noFault, warnings } = wordJudgement(judgement, evaluation.warnings);
  const { verdict, evidence } = judgement;
  const unfinished = !verdict && fit?.converged === false;
  const mood = isSound ? '' : verdict || evidence.against || unfinished ? ' doubtful' : ' unjudged';
  const cautions = [...new Set([...warnings, ...(fit?.warnings ?? [])])].map((own) => el('li', {}, sentence(own)));
  return el(
    'section',
    { id: 'verdict', class: `verdict${mood}` },
    el('h2', {}, headline),
    [...reasons, unfinished && 'The fit did not converge.'].map((reason) => reason && el('p', {}, reason)),
    el('h3', {}, 'On these strokes'),
    el('p', { class: 'basis' }, basis(findings)),
    el('p', { class: evidence.against ? 'evidence flag' : 'evidence' }, evidence.reasons.join(' ')),
    figures(sheet, evaluation),
    attention(sheet, findings, noFault),
    cautions.length > 0 && [
      el('h3', {}, 'Warnings'),
      firstAndRest(sheet, cautions, ITEMS_SHOWN, 'warnings', (some) => el('ul', {}, some)),
    ],
  );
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

function figures(sheet: Sheet, { error, chi2, improved, located, version }: Evaluation): HTMLElement {
  const { el } = sheet;
  const fromTo = <Value>(pair: BeforeAfter<Value>, say: (value: Value) => string): Child => [
    `${say(pair.before)} → `,
    el('strong', {}, say(pair.after)),
  ];
  return tiles(sheet, [
    error && ['Median position error', fromTo(error, ({ medianM }) => distance(medianM))],
    error && ['90th percentile error', fromTo(error, ({ p90M }) => distance(p90M))],
    [
      `Median reduced χ²${version > 1 ? ', each in its own sigmas' : ''}`,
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
    const messages = problems.map(({ message }) => sentence(message)).join(' ');
    return el('li', {}, el('span', { class: 'flag' }, sensor.id), `: ${messages}`);
  });
  return [
    el('h3', {}, `${counted(marked.size, 'sensor needs', 'sensors need')} attention`),
    firstAndRest(sheet, items, ITEMS_SHOWN, 'sensors', (some) => el('ul', {}, some)),
  ];
}
