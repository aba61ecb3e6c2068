/** Prints rows by name under a title and the paper's finding, with numbers rounded to three digits or to whole ones. */
export function printTable(
  title: string,
  finding: string,
  rows: Record<string, Record<string, number | null | undefined>>,
): void {
  const round = (value: number): number => (Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));
  const rounded = Object.entries(rows).map(([name, row]): [string, object] => [
    name,
    Object.fromEntries(
      Object.entries(row).flatMap(([key, value]) => (typeof value === 'number' ? [[key, round(value)]] : [])),
    ),
  ]);
  console.log(`\n${title}\nThe paper: ${finding}`);
  console.table(Object.fromEntries(rounded));
}

export function byName<Item extends { name: string }, Row>(
  items: readonly Item[],
  row: (item: Item) => Row,
): Record<string, Row> {
  return Object.fromEntries(items.map((item) => [item.name, row(item)]));
}
