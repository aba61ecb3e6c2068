// KML, for Google Earth: a placemark for each stroke, with the CSV's other columns as its data.
import { textAt } from '../../model/text-column.js';
import { utf8 } from '../bytes.js';
import { cellText } from '../text/json-value.js';
import type { OutputColumn, OutputTable, RowPrinter } from './output-columns.js';

export const KML_HEADER =
  '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n';
export const KML_FOOTER = '</Document></kml>\n';

const DATA_END = utf8('</value></Data>');

/** XML cannot hold most control characters even as references, so they are replaced. */
function xmlText(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"\t\n\r]/g, (special) => `&#${special.charCodeAt(0)};`);
}

const textOf = (column: OutputColumn, k: number): string =>
  column.cell === 'text' ? textAt(column.texts, column.textIndex(k)) : cellText(column.valueAt(k));

export function kmlPrinter({ columns, lat, lon }: OutputTable): RowPrinter {
  const [id, time] = ['stroke', 'time'].map((name) => columns.find(({ header }) => header === name));
  const data = columns.filter((column) => column !== id && !['time', 'lat', 'lon'].includes(column.header));
  const starts = data.map(({ header }) => utf8(`<Data name="${xmlText(header)}"><value>`));
  return (out, k) => {
    out.text(id ? `<Placemark><name>${xmlText(textOf(id, k))}</name>` : '<Placemark>');
    if (time && !Number.isNaN(time.values[k])) {
      out.text('<TimeStamp><when>');
      out.time(time.epochS[k], time.values, k);
      out.text('</when></TimeStamp>');
    }
    out.text('<ExtendedData>');
    for (const [i, column] of data.entries()) {
      const text = column.cell === 'number' ? undefined : textOf(column, k);
      if (text === undefined ? !Number.isFinite(column.values[k]) : text === '') continue;
      out.copy(starts[i]);
      if (text === undefined) out.fixed(column.values, k, column.decimals);
      else out.text(xmlText(text));
      out.copy(DATA_END);
    }
    out.text('</ExtendedData>');
    if (!Number.isNaN(lat.values[k])) {
      out.text('<Point><coordinates>');
      out.fixed(lon.values, k, lon.decimals);
      out.text(',');
      out.fixed(lat.values, k, lat.decimals);
      out.text('</coordinates></Point>');
    }
    out.text('</Placemark>\n');
  };
}
