import type { Cell } from '../../formats/cells/cell.js';
import type { Printer } from '../../formats/write/printer.js';
import type { CatalogueBatch, CatalogueColumn, RowLayout } from '../batch.js';

export interface AddedColumn {
  readonly name: string;
  readonly decimals: number;
}

export interface ExtendedRows {
  readonly strokes: CatalogueBatch;
  /** One array for each added column. NaN leaves the cell empty. */
  readonly added: readonly Float64Array[];
}

/** The columns of an output: those that are kept from the input, and then those that are added. */
export class OutputTable {
  readonly kept: readonly CatalogueColumn[];
  private readonly plans = new WeakMap<RowLayout, { indices: number[]; isSame: boolean }>();

  /** An added column replaces one of the input that has its name. */
  constructor(
    columns: readonly CatalogueColumn[],
    readonly added: readonly AddedColumn[],
  ) {
    this.kept = columns.filter(({ name }) => !added.some((column) => column.name === name));
  }

  /** Where a file has each kept column, and whether it has just those, in that order. */
  planOf(layout: RowLayout): { indices: number[]; isSame: boolean } {
    let plan = this.plans.get(layout);
    if (plan) return plan;
    const indices = this.kept.map(({ name }) => layout.columns.findIndex((column) => column.name === name));
    plan = { indices, isSame: indices.length === layout.columns.length && indices.every((index, i) => index === i) };
    this.plans.set(layout, plan);
    return plan;
  }

  /** The kept cells of stroke `k`. */
  cells({ sources, row }: CatalogueBatch, k: number): Cell[] {
    const cells = sources[k].cells(row[k]);
    const { indices, isSame } = this.planOf(sources[k].layout);
    return isSame ? cells : indices.map((index) => (index < 0 ? undefined : cells[index]));
  }
}

export type RowPrinter = (out: Printer, rows: ExtendedRows, k: number) => void;

/** A centimetre, as `locate` writes them. */
export const POSITION_DECIMALS = 7;
