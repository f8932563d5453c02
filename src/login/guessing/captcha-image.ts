// Draws a sum in bent pen strokes. It is a bitmap because the paths of an SVG would give each character away.
import { randomInt } from 'node:crypto';
import { greyPng } from './png.js';

const WIDTH = 240;
const HEIGHT = 72;
const PAPER = 244;

/** Strokes on a grid of 0 to 4 by 0 to 8: each pair of digits is a point, and a comma lifts the pen. */
const GLYPHS: Readonly<Record<string, string>> = {
  0: '10 30 42 46 38 18 06 02 10',
  1: '02 20 28,08 48',
  2: '01 10 30 41 43 08 48',
  3: '01 10 30 41 43 24 45 47 38 18 07',
  4: '38 30 05 45',
  5: '40 00 04 33 45 47 38 18 07',
  6: '30 11 04 07 18 38 47 45 34 14 05',
  7: '00 40 18',
  8: '10 30 41 43 05 07 18 38 47 45 03 01 10',
  9: '43 34 14 03 01 10 30 41 44 37 18',
  '+': '04 44,22 26',
  '-': '04 44',
  '=': '03 43,05 45',
};

type Point = readonly [x: number, y: number];

const between = (low: number, high: number) => low + ((high - low) * randomInt(1000)) / 1000;

export function drawSum(text: string): Buffer {
  const pixels = new Uint8Array(WIDTH * HEIGHT).fill(PAPER);
  const [phase, period] = [between(0, 7), between(22, 34)];

  function dot(x: number, y: number, radius: number, ink: number): void {
    for (let row = Math.max(0, Math.floor(y - radius)); row <= Math.min(HEIGHT - 1, y + radius + 1); row++) {
      for (let column = Math.max(0, Math.floor(x - radius)); column <= Math.min(WIDTH - 1, x + radius + 1); column++) {
        const cover = Math.min(1, radius + 0.5 - Math.sqrt((column - x) ** 2 + (row - y) ** 2));
        const at = row * WIDTH + column;
        pixels[at] = Math.min(pixels[at] ?? PAPER, PAPER - (PAPER - ink) * cover);
      }
    }
  }

  function stroke(points: readonly Point[], radius: number): void {
    const ink = between(20, 80);
    points.reduce(([fromX, fromY], [toX, toY]) => {
      const steps = Math.ceil(Math.hypot(toX - fromX, toY - fromY));
      for (let step = 0; step <= steps; step++) {
        const [x, y] = [fromX + ((toX - fromX) * step) / steps, fromY + ((toY - fromY) * step) / steps];
        dot(x + 1.5 * Math.sin(y / 7 + phase), y + 4 * Math.sin(x / period + phase), radius, ink);
      }
      return [toX, toY];
    });
  }

  [...text].forEach((character, index) => {
    const centreX = 12 + ((index + 0.5) * (WIDTH - 24)) / text.length + between(-2, 2);
    const [centreY, scale, tilt] = [HEIGHT / 2 + between(-5, 5), between(4.6, 5.6), between(-0.2, 0.2)];
    const place = (point: string): Point => {
      const [x, y] = [(Number(point[0]) - 2) * scale + between(-1, 1), (Number(point[1]) - 4) * scale + between(-1, 1)];
      return [centreX + x - y * tilt, centreY + y + x * tilt];
    };
    for (const line of GLYPHS[character]?.split(',') ?? []) stroke(line.split(' ').map(place), between(1.7, 2.2));
  });
  for (let line = 0; line < 3; line++) {
    const across = [0, 1, 2, 3].map((third): Point => [(third * WIDTH) / 3, between(4, HEIGHT - 4)]);
    stroke(across, 0.6);
  }
  for (let speck = 0; speck < 120; speck++) dot(between(0, WIDTH), between(0, HEIGHT), between(0.4, 1.1), 90);
  return greyPng(WIDTH, pixels);
}
