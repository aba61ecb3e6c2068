// KML, for Google Earth: a placemark for each stroke, with the CSV's other columns as its data.
import { hasPosition, STATUS_NAMES } from '../../model/strokes.js';
import { textAt } from '../../model/text-column.js';
import { utf8 } from '../bytes.js';
import { columnNamed, rejectedText, type OutputColumn, type StrokePrinter } from './output-columns.js';

export const KML_HEADER =
  '<?xml version="1.0" encoding="UTF-8"?>\n<kml xmlns="http://www.opengis.net/kml/2.2"><Document>\n';
export const KML_FOOTER = '</Document></kml>\n';

const DATA_END = utf8('</value></Data>');

/** XML cannot hold most control characters even as references, so they are replaced. */
function xmlText(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n\r]|[\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&\t\n\r]/g, (special) => `&#${special.charCodeAt(0)};`);
}

export function kmlPrinter(columns: readonly OutputColumn[]): StrokePrinter {
  const [lat, lon] = [columnNamed(columns, 'lat'), columnNamed(columns, 'lon')];
  const numbers = columns.filter((column) => column.cell === 'number' && column !== lat && column !== lon);
  const dataStart = (name: string): string => `<Data name="${name}"><value>`;
  const starts = numbers.map(({ header }) => utf8(dataStart(header)));
  return (out, strokes, k, sensors) => {
    const printText = (name: string, text?: string): void => {
      if (text) out.text(`${dataStart(name)}${xmlText(text)}</value></Data>`);
    };
    out.text(`<Placemark><name>${xmlText(textAt(strokes.reports.ids, k))}</name>`);
    if (!Number.isNaN(strokes.timeNs[k])) {
      out.text('<TimeStamp><when>');
      out.time(strokes.reports.epochS[k], strokes.timeNs, k);
      out.text('</when></TimeStamp>');
    }
    out.text('<ExtendedData>');
    printText('status', STATUS_NAMES[strokes.status[k]]);
    printText('rejected', rejectedText(strokes, k, sensors));
    for (const [i, { values, decimals }] of numbers.entries()) {
      if (!Number.isFinite(values[k])) continue;
      out.copy(starts[i]);
      out.fixed(values, k, decimals);
      out.copy(DATA_END);
    }
    out.text('</ExtendedData>');
    if (hasPosition(strokes.status[k])) {
      out.text('<Point><coordinates>');
      out.fixed(lon.values, k, lon.decimals);
      out.text(',');
      out.fixed(lat.values, k, lat.decimals);
      out.text('</coordinates></Point>');
    }
    out.text('</Placemark>\n');
  };
}
