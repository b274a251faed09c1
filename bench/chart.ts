import { whole } from './measure.js';

const WIDTH = 720;
const LEFT = 180;
const TOP = 64;
const ROW = 32;
const COLOURS = { detecting: '#0b6bcb', plain: '#a8b0b9', text: '#1f2328' };

/** A bar for each speed in MiB/s, fastest first. It has its own background, to read on light and dark pages. */
export function drawChart(speeds: Record<string, number>, detecting: string, subtitle: string): string {
  const bars = Object.entries(speeds).sort(([, a], [, b]) => b - a);
  const scale = (WIDTH - LEFT - 70) / bars[0][1];
  const height = TOP + ROW * bars.length + 40;
  const text = (x: number, y: number, content: string, style = ''): string =>
    `<text x="${x}" y="${y}"${style}>${content}</text>`;
  const box = (x: number, y: number, width: number, boxHeight: number, fill: string): string =>
    `<rect x="${x}" y="${y}" width="${width}" height="${boxHeight}" rx="2" fill="${fill}"/>`;
  const rows = bars.flatMap(([name, speed], i) => {
    const y = TOP + ROW * i;
    const length = Math.round(speed * scale);
    const weight = name === detecting ? ' font-weight="bold"' : '';
    return [
      text(LEFT - 10, y + 16, name, ` text-anchor="end"${weight}`),
      box(LEFT, y, length, 22, name === detecting ? COLOURS.detecting : COLOURS.plain),
      text(LEFT + length + 8, y + 16, whole(speed), weight),
    ];
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" width="${WIDTH}" font-family="sans-serif" font-size="14" fill="${COLOURS.text}">`,
    '<title>SHA-1 speed in MiB/s</title>',
    box(0, 0, WIDTH, height, '#fff'),
    text(16, 26, 'SHA-1 of 16 MiB of random bytes, in MiB/s (longer is faster)', ' font-size="16" font-weight="bold"'),
    text(16, 46, subtitle, ' font-size="13"'),
    ...rows,
    box(LEFT, height - 28, 14, 14, COLOURS.detecting),
    text(LEFT + 20, height - 16, 'detects collision attacks'),
    box(LEFT + 220, height - 28, 14, 14, COLOURS.plain),
    text(LEFT + 240, height - 16, 'detects nothing'),
    '</svg>\n',
  ].join('\n');
}
