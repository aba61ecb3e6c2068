// `sferic/parquet`. The readers and `writeStrokes` in `sferic/formats` load Parquet by themselves when they need it.
export { createParquetWriter, type StrokeParquetWriter } from './write.js';
