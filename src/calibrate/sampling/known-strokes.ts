import type { ReportBatch } from '../../model/reports/reports.js';

export function isKnown({ knownLat }: ReportBatch, k: number): boolean {
  return knownLat !== undefined && !Number.isNaN(knownLat[k]);
}
