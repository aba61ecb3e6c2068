import { gatherFindings, type Findings } from './findings.js';
import type { ReportInput } from './input.js';
import { changeSection } from './sections/changes.js';
import { delaySection } from './sections/delays.js';
import { fitSection } from './sections/fit.js';
import { healthSection } from './sections/health.js';
import { hourSection } from './sections/hours.js';
import { overTimeSection } from './sections/over-time.js';
import { siteErrorSection } from './sections/site-errors.js';
import { skySection } from './sections/sky.js';
import { spreadSection } from './sections/spreads.js';
import { stretchSection } from './sections/stretch.js';
import { verdictSection } from './sections/verdict.js';
import type { Child, Sheet } from './sheet.js';
import { REPORT_CSS } from './style.js';
import { fixed } from './words.js';
import { counted } from '../util/counted.js';

const SECTIONS = [
  verdictSection,
  changeSection,
  fitSection,
  skySection,
  siteErrorSection,
  spreadSection,
  overTimeSection,
  hourSection,
  stretchSection,
  delaySection,
  healthSection,
];

const MOST_NAMES = 6;

/** A content security policy that forbids scripts and outside resources, wherever the page is opened. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

const CREDITS =
  'Made by Sferic, after Schulz and Diendorfer, “Site Error Correction with Time Information”, 1996. ' +
  'Coasts and borders are from Natural Earth.';

/** What the report and the workbench both show. */
export function reportSections(sheet: Sheet, input: ReportInput): Child {
  const findings = gatherFindings(input);
  return [
    SECTIONS.map((section) => section(sheet, findings)),
    sheet.el('p', { class: 'note provenance' }, namedInputs(input), provenance(findings), CREDITS),
  ];
}

export function reportPage(sheet: Sheet, input: ReportInput): string {
  return htmlPage(sheet, input.title ?? 'Calibration report', reportSections(sheet, input));
}

export function htmlPage({ el }: Sheet, title: string, sections: Child): string {
  const heading = el('h1', {}, title);
  const main = el('main', { class: 'page' }, heading, sections);
  // The title is taken from the heading's markup, since linkedom does not escape the text of a <title>.
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<link rel="icon" href="data:,">
<title>${heading.innerHTML}</title>
<style>${REPORT_CSS}</style>
</head>
<body>${main.outerHTML}</body>
</html>
`;
}

function namedInputs({ inputs = {} }: ReportInput): string[] {
  return Object.entries(inputs).flatMap(([role, names]) => {
    const more =
      names.length > MOST_NAMES ? ` and ${fixed(names.length - MOST_NAMES)} more, up to ${names.at(-1)}` : '';
    return names.length > 0 ? `${role}: ${names.slice(0, MOST_NAMES).join(', ')}${more}\n` : [];
  });
}

function provenance({ fit, sensors }: Findings): string {
  if (!fit) return '';
  const { algorithm, method, path } = fit.settings;
  const strokes = `${fixed(fit.strokes.used)} of ${counted(fit.strokes.read, 'stroke')}`;
  const known = fit.strokes.known > 0 ? `, ${fixed(fit.strokes.known)} of them at known places` : '';
  const settings = `algorithm ${algorithm}, method ${method}, path ${path}`;
  return `The calibration of ${counted(sensors.length, 'sensor')} was fitted on ${strokes}${known} (${settings}). `;
}
