// The entry point `sferic/report`. It stands apart from the main one since it carries a plotting library and an atlas.
import { parseHTML } from 'linkedom';
import { comparisonSections } from './compare/page.js';
import { htmlPage, reportPage } from './compose.js';
import { coverageSections } from './coverage/page.js';
import type { ComparisonReportInput, CoverageReportInput, MatchReportInput, ReportInput } from './input.js';
import { matchSections } from './match/page.js';
import { createSheet, type Sheet } from './sheet.js';

export type { ComparisonReportInput, CoverageReportInput, MatchReportInput, ReportInput };

function blankSheet(): Sheet {
  const { document } = parseHTML('<!doctype html><html></html>');
  // In an attribute, linkedom escapes quotes and leaves ampersands.
  return createSheet(document, (text) => text.replaceAll('&', '&amp;'));
}

/** The report as one HTML page that needs no other file, no script and no network. */
export function renderReport(input: ReportInput): string {
  return reportPage(blankSheet(), input);
}

/** The same for a match of two catalogues. */
export function renderMatchReport(input: MatchReportInput): string {
  const sheet = blankSheet();
  return htmlPage(sheet, input.title ?? 'Two catalogues compared', matchSections(sheet, input));
}

/** The same for a network's coverage. */
export function renderCoverageReport(input: CoverageReportInput): string {
  const sheet = blankSheet();
  return htmlPage(sheet, input.title ?? 'Coverage', coverageSections(sheet, input));
}

/** The same for a comparison of solver variants. */
export function renderComparisonReport(input: ComparisonReportInput): string {
  const sheet = blankSheet();
  return htmlPage(sheet, input.title ?? 'Solver variants compared', comparisonSections(sheet, input));
}
