// The entry point `sferic/report`. It stands apart from the main one since it carries a plotting library and an atlas.
import { parseHTML } from 'linkedom';
import { reportPage } from './compose.js';
import type { ReportInput } from './input.js';
import { createSheet } from './sheet.js';

export type { ReportInput };

/** The report as one HTML page that needs no other file, no script and no network. */
export function renderReport(input: ReportInput): string {
  const { document } = parseHTML('<!doctype html><html></html>');
  // In an attribute, linkedom escapes quotes and leaves ampersands.
  return reportPage(
    createSheet(document, (text) => text.replaceAll('&', '&amp;')),
    input,
  );
}
