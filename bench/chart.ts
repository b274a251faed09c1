import { whole } from './measure.js';

const WIDTH = 720;
const LEFT = 120;
const TOP = 64;
const BAR = 18;
const ROW = 2 * BAR + 14;
const TEXT_COLOUR = '#1f2328';
const SERIES = [
  { label: 'sha1dc, detecting collision attacks', colour: '#0b6bcb' },
  { label: '@noble/hashes, detecting nothing', colour: '#a8b0b9' },
];

const text = (x: number, y: number, content: string, style = ''): string =>
  `<text x="${x}" y="${y}"${style}>${content}</text>`;
const box = (x: number, y: number, width: number, height: number, fill: string): string =>
  `<rect x="${x}" y="${y}" width="${width}" height="${height}" rx="2" fill="${fill}"/>`;

/** For each engine, a bar for each series, in MiB/s. It has its own background, to read on light and dark pages. */
export function drawChart(speeds: Record<string, number[]>, subtitle: string): string {
  const engines = Object.entries(speeds);
  const scale = (WIDTH - LEFT - 70) / Math.max(...Object.values(speeds).flat());
  const height = TOP + ROW * engines.length + 34;
  const rows = engines.flatMap(([name, values], row) => [
    text(LEFT - 10, TOP + ROW * row + BAR + 5, name, ' text-anchor="end"'),
    ...values.flatMap((value, i) => {
      const [y, length] = [TOP + ROW * row + BAR * i, Math.round(value * scale)];
      return [box(LEFT, y, length, BAR - 2, SERIES[i].colour), text(LEFT + length + 8, y + 13, whole(value))];
    }),
  ]);
  const legend = SERIES.flatMap(({ label, colour }, i) => [
    box(LEFT + 300 * i, height - 28, 14, 14, colour),
    text(LEFT + 300 * i + 20, height - 16, label),
  ]);
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="14" fill="${TEXT_COLOUR}">`,
    '<title>SHA-1 speed in MiB/s, in each engine</title>',
    box(0, 0, WIDTH, height, '#fff'),
    text(16, 26, 'SHA-1 of 16 MiB of random bytes, in MiB/s (longer is faster)', ' font-size="16" font-weight="bold"'),
    text(16, 46, subtitle, ' font-size="13"'),
    ...rows,
    ...legend,
    '</svg>\n',
  ].join('\n');
}
