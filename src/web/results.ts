// The verdict, the downloads and the tabs. What the user chose in them outlasts a new result for the same reports.
import type { Match } from '../match/result.js';
import { hasPosition } from '../model/strokes.js';
import { reportSections } from '../report/compose.js';
import type { ReportInput } from '../report/input.js';
import { matchSections } from '../report/match/page.js';
import { warningList } from '../report/sections/verdict.js';
import { present, type Child, type Sheet } from '../report/sheet.js';
import { fixed } from '../report/words.js';
import type { Activity } from './activity.js';
import { coveragePanel } from './coverage.js';
import { el, show } from './dom.js';
import { downloadBar, pageButton } from './downloads.js';
import { enginePanel } from './engines.js';
import { describeFiles, sameFiles } from './files.js';
import { zoomingSheet } from './map/zooming-sheet.js';
import type { StrokeChoices } from './strokes/choices.js';
import { strokePanel } from './strokes/panel.js';
import { createTabs } from './tabs.js';
import { ROLES, type Analysis, type Files, type Role } from './work/protocol.js';
import { counted } from '../util/counted.js';

const NO_REPORT =
  'The report compares the strokes with and without a calibration. Press Calibrate, or add a calibration file.';
const STALE = 'The results below are still those of the earlier files.';

export function describeAnalysis({ sensors, strokes, options, refusal, mistake }: Analysis, isNewFit: boolean): string {
  const located = `${fixed(strokes.status.filter(hasPosition).length)} of ${counted(strokes.count, 'stroke')}`;
  if (refusal) return `Located ${located} without the calibration, which cannot be trusted for them.`;
  if (mistake) return `Located ${located}, but wrongly: a warning names the cause.`;
  if (isNewFit) return `Calibrated ${counted(sensors.length, 'sensor')} and located ${located}.`;
  return `Located ${located} ${options.calibration ? 'with the' : 'without a'} calibration.`;
}

export interface Results {
  readonly element: HTMLElement;
  readonly show: (analysis: Analysis, files: Files, about: { heldOut?: boolean; isNewFit: boolean }) => void;
  readonly clear: () => void;
  /** Says so above the results if they were made from other files than these. */
  readonly markStaleUnless: (files: Files) => void;
}

export function createResults(activity: Activity): Results {
  const body = el('div', { class: 'results' });
  const stale = el('p', { class: 'flag', hidden: true }, STALE);
  // These two tabs have jobs of their own, which may end after the next result is shown.
  const [coverage, engines] = [el('div', { class: 'coverage' }), el('div', { class: 'engines' })];
  let shown: Files | undefined;
  let chosenTab: string | undefined;
  let choices: StrokeChoices = {};

  return {
    element: el('div', {}, stale, body),
    show(analysis, files, { heldOut, isNewFit }) {
      const isNew = (role: Role): boolean => !sameFiles(shown?.[role] ?? [], files[role]);
      if (isNew('reports')) choices = {};
      if (isNew('sensors')) [coverage, engines].forEach((outcome) => show(outcome));
      if (isNew('catalogue') && analysis.match && !isNewFit) chosenTab = 'Match';
      const report = reportOf(analysis, files, heldOut);
      // The report's verdict stands above the tabs, since it bears on all of them.
      const [verdict, ...sections] = present([report ? reportSections(zoomingSheet, report) : warningBox(analysis)]);
      const { match } = analysis;
      const panels = {
        Report: () => (report ? sections : el('p', {}, NO_REPORT)),
        Strokes: () => strokePanel(analysis, choices),
        ...(match && { Match: () => matchPanel(match, files) }),
        Coverage: () => coveragePanel(activity, analysis, coverage),
        Engines: () => enginePanel(activity, analysis, engines),
      };
      const first = chosenTab && chosenTab in panels ? chosenTab : report ? 'Report' : 'Strokes';
      const tabs = createTabs(panels, first, (name) => (chosenTab = name));
      show(body, verdict, downloadBar(activity, analysis, report), tabs);
      shown = files;
      stale.hidden = true;
    },
    clear() {
      show(body);
      stale.hidden = true;
    },
    markStaleUnless(files) {
      stale.hidden = !body.hasChildNodes() || ROLES.every((role) => sameFiles(shown![role], files[role]));
    },
  };
}

function reportOf(analysis: Analysis, files: Files, heldOut: boolean | undefined): ReportInput | undefined {
  const { sensors, calibration, evaluation, options, heights, warnings, notes } = analysis;
  const names = (role: Role): string[] => files[role].map(({ name }) => name);
  const inputs = {
    Reports: names('reports'),
    Sensors: names('sensors'),
    Calibration: names('calibration'),
    'Known strokes': heldOut === false ? names('known') : [],
    Truth: names('truth'),
    Heights: names('elevation'),
  };
  const { elevation } = options;
  return (
    calibration &&
    evaluation && { sensors, calibration, evaluation, heldOut, inputs, elevation, heights, warnings, notes }
  );
}

function warningBox({ warnings, notes }: Analysis): Child {
  const content = warningList(zoomingSheet, warnings, notes);
  if (warnings.length === 0) return el('div', {}, content);
  return el('section', { class: 'verdict doubtful' }, el('h2', {}, 'Check these strokes'), content);
}

function matchPanel(match: Match | string, { catalogue }: Files): Child {
  if (typeof match === 'string') {
    return el('p', { class: 'flag' }, zoomingSheet.message(`The catalogues cannot be matched: ${match}`));
  }
  const sections = (sheet: Sheet): Child =>
    matchSections(sheet, { match, names: ['located here', describeFiles(catalogue)] });
  return [
    sections(zoomingSheet),
    el('div', { class: 'row' }, pageButton('match', 'Two catalogues compared', sections)),
  ];
}
