// Writes a column with the type that it had in another Parquet file, by way of hyparquet-writer's general encoder.
import type { SchemaTree } from 'hyparquet';
import { writeColumn } from 'hyparquet-writer/src/column.js';
import { encodeNestedValues } from 'hyparquet-writer/src/dremel.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { bareElement, mapElements, parseStored, type StoredType } from './stored-values.js';
import type { ChunkWriter, SchemaElement } from './table.js';

type WriterPath = Parameters<typeof encodeNestedValues>[0];

const PAGE_BYTES = 1 << 20;

const elementsOf = ({ element, children }: SchemaTree): SchemaElement[] => [
  element as SchemaElement,
  ...children.flatMap(elementsOf),
];

const pathsToLeaves = (tree: SchemaTree): SchemaTree[][] =>
  tree.children.length === 0 ? [[tree]] : tree.children.flatMap(pathsToLeaves).map((path) => [tree, ...path]);

/** `speltAt` gives a loaded row's value as `spellStored` made it. */
export function storedColumnWriter(name: string, type: StoredType, speltAt: (k: number) => unknown): ChunkWriter {
  const named = { ...type, element: { ...type.element, name } };
  const root = { element: { name: 'root' }, count: 1, path: [], children: [mapElements(named, bareElement)] };
  const values: unknown[] = [];
  return {
    schema: elementsOf(named),
    add(from, to) {
      for (let k = from; k < to; k++) values.push(parseStored(speltAt(k), type));
    },
    flush(writer) {
      const rows = values.splice(0);
      return pathsToLeaves(root).map((path) => {
        const schemaPath = path.map(({ element }) => element as SchemaElement);
        const encoding = { codec: 'SNAPPY', compressors: { SNAPPY: snappyCompress }, pageSize: PAGE_BYTES } as const;
        // Without their meanings the values have no order, and so no statistics.
        const column = { ...encoding, columnName: name, element: schemaPath.at(-1)!, schemaPath, stats: false };
        const indexes = { columnIndex: false, offsetIndex: false };
        return writeColumn({
          writer,
          column: { ...column, ...indexes },
          pageData: encodeNestedValues(path as WriterPath, rows),
        }).chunk;
      });
    },
  };
}
