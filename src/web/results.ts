import type { Match } from '../match/result.js';
import { hasPosition } from '../model/strokes.js';
import { reportSections } from '../report/compose.js';
import type { ReportInput } from '../report/input.js';
import { matchSections } from '../report/match/page.js';
import { present, type Child } from '../report/sheet.js';
import { counted, fixed, sentence } from '../report/words.js';
import type { Activity } from './activity.js';
import { coveragePanel } from './coverage.js';
import { el, sheet } from './dom.js';
import { downloadBar, pageButton } from './downloads.js';
import { enginePanel } from './engines.js';
import { strokePanel } from './strokes/panel.js';
import { createTabs } from './tabs.js';
import type { Analysis, Files, Role } from './work/protocol.js';

const NO_REPORT =
  'The report compares the strokes with and without a calibration. Press Calibrate, or add a calibration file.';

export function describeAnalysis({ sensors, strokes, options, fitted }: Analysis): string {
  const located = `${fixed(strokes.status.filter(hasPosition).length)} of ${counted(strokes.count, 'stroke')}`;
  if (fitted) return `Calibrated ${counted(sensors.length, 'sensor')} and located ${located}.`;
  return `Located ${located} ${options.calibration ? 'with the' : 'without a'} calibration.`;
}

export function resultView(
  activity: Activity,
  analysis: Analysis,
  files: Files,
  calibrationFile: File | undefined,
): Child {
  const { sensors, options, evaluation, fitted, notes, warnings, match, heights } = analysis;
  const { calibration, elevation } = options;
  const about = { heldOut: fitted ? false : undefined, inputs: inputsOf(files, fitted), elevation, heights };
  const report = calibration && evaluation && { sensors, calibration, evaluation, ...about };
  // The report's verdict stands above the tabs, since it bears on all of them.
  const [verdict, ...sections] = report ? present([reportSections(sheet, report)]) : [];
  const panels = {
    Report: () => (report ? sections : el('p', {}, NO_REPORT)),
    Strokes: () => strokePanel(analysis),
    ...(match && { Match: () => matchPanel(match, files) }),
    Coverage: () => coveragePanel(activity, analysis),
    Engines: () => enginePanel(activity, analysis),
  };
  const items = (texts: readonly string[]): Child => texts.map((text) => el('li', {}, text));
  return [
    verdict,
    warnings.length > 0 &&
      el(
        'section',
        { class: 'verdict doubtful warnings' },
        el('h2', {}, 'Warnings about these strokes'),
        el('ul', {}, items(warnings.map(sentence))),
      ),
    notes.length > 0 && el('ul', { class: 'notes', tabindex: 0, 'aria-label': 'Notes' }, items(notes)),
    downloadBar(activity, analysis, report, calibrationFile),
    createTabs(panels, match && !fitted ? 'Match' : report ? 'Report' : 'Strokes'),
  ];
}

function inputsOf(files: Files, fitted: boolean): ReportInput['inputs'] {
  const names = (role: Role): string[] => files[role].map(({ name }) => name);
  return {
    Reports: names('reports'),
    Sensors: names('sensors'),
    ...(fitted ? { 'Known strokes': names('known') } : { Calibration: names('calibration') }),
    Truth: names('truth'),
    Heights: names('elevation'),
  };
}

function matchPanel(match: Match | string, { catalogue }: Files): Child {
  if (typeof match === 'string') return el('p', { class: 'flag' }, `The catalogues cannot be matched: ${match}`);
  const theirs = catalogue.length > 1 ? counted(catalogue.length, 'file') : catalogue[0].name;
  const sections = (): Child => matchSections(sheet, { match, names: ['located here', theirs] });
  return [sections(), el('div', { class: 'row' }, pageButton('match', 'Two catalogues compared', sections))];
}
