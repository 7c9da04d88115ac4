import {
  type Alias,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  type Node,
  type Pair,
  type Scalar,
  visit,
  type YAMLMap,
} from 'yaml';
import type { Problem } from '../core/errors.ts';
import { type Path, settingName } from '../core/schema/validate.ts';
import { isMapping } from '../core/schema/values.ts';
import { MEBIBYTE, refusal } from '../core/text-file.ts';
import { DEEPEST, type Syntax } from './yaml-syntax.ts';

/** What a file may grow to once its aliases are spelled out, counting each value as its length and a little more. */
const LARGEST_EXPANSION = 4 * MEBIBYTE;
const VALUE_COST = 16;
const CORE_TAG = /^tag:yaml\.org,2002:(str|int|float|bool|null|map|seq)$/;

/** Gives a scalar its value. `bare` means that it has no quotes. */
export type ScalarReader = (scalar: { text: string; bare: boolean; path: Path; line: number }) => unknown;

/** Turns parsed YAML into values: follows aliases, merges `<<`, and notes each setting's line. */
export class ValueReader {
  readonly problems: Problem[] = [];
  readonly #lines = new Map<string, number>();
  readonly #targets = new Map<Alias, Node | undefined>();
  readonly #anchorHolders = new Set<string>();
  readonly #file: string;
  readonly #syntax: Syntax;
  readonly #readScalar: ScalarReader;
  #size = 0;

  constructor(file: string, syntax: Syntax, readScalar: ScalarReader) {
    this.#file = file;
    this.#syntax = syntax;
    this.#readScalar = readScalar;
  }

  read(): unknown {
    const anchors = new Map<string, Node>();
    visit(this.#syntax.document, {
      Node: (_, node, [, , topPair]) => {
        if (isAlias(node)) this.#targets.set(node, anchors.get(node.source));
        if (!node.anchor) return;
        anchors.set(node.anchor, node);
        this.#anchorHolders.add(String(Object(topPair).key));
      },
    });
    return this.#value(this.#syntax.document.contents, [], 0);
  }

  /** The line of this setting or, if it is missing, of the nearest block around it. */
  lineOf(path: Path): number | undefined {
    return this.#lines.get(settingName(path)) ?? (path.length > 0 ? this.lineOf(path.slice(0, -1)) : undefined);
  }

  holdsAnchor(topLevelKey: PropertyKey): boolean {
    return this.#anchorHolders.has(String(topLevelKey));
  }

  #line(node: unknown): number {
    return this.#syntax.lineAt(Object(node).range?.[0] ?? 0);
  }

  #refuse(node: unknown, path: Path, message: string): null {
    this.problems.push({ file: this.#file, line: this.#line(node), setting: settingName(path), message });
    return null;
  }

  #value(node: unknown, path: Path, depth: number): unknown {
    this.#size += VALUE_COST + (isScalar(node) ? String(node.value).length : 0);
    if (this.#size > LARGEST_EXPANSION || depth > 2 * DEEPEST) {
      throw refusal(this.#file, 'holds too many values, or aliases that expand without bound', this.#line(node));
    }
    if (isAlias(node)) {
      const target = this.#targets.get(node);
      if (target) return this.#value(target, path, depth + 1);
      return this.#refuse(node, path, 'refers to an anchor that no earlier line defines; if it is text, quote it');
    }
    const { tag } = Object(node);
    if (tag && !CORE_TAG.test(tag))
      return this.#refuse(node, path, 'begins with `!`, a YAML tag; if it is text, quote it');
    if (isScalar(node)) return this.#scalar(node, path);
    if (isMap(node)) return this.#mapping(node, path, depth + 1);
    if (!isSeq(node)) return null;
    return node.items.map((item, at) => {
      this.#lines.set(settingName([...path, at]), this.#line(item));
      return this.#value(item, [...path, at], depth + 1);
    });
  }

  #scalar(node: Scalar, path: Path): unknown {
    const text = String(node.value ?? '');
    const bare = node.tag ? !node.tag.endsWith(':str') : node.type === 'PLAIN';
    if (bare && /^(|~|null|Null|NULL)$/.test(text)) return null;
    return this.#readScalar({ text, bare, path, line: this.#line(node) }) ?? null;
  }

  #mapping({ items: pairs, flow }: YAMLMap, path: Path, depth: number): Record<string, unknown> {
    const isMerge = ({ key }: Pair) => isScalar(key) && key.value === '<<' && key.type === 'PLAIN';
    const inherited = pairs.filter(isMerge).flatMap(({ value }) => this.#merged(value, path, depth));
    const own = new Map<string, { line: number; value: unknown }>();
    for (const { key, value } of pairs.filter((pair) => !isMerge(pair))) {
      if (!isScalar(key) || value === null) {
        const quotes = flow ? 'quote a value that holds a comma' : 'add quotes';
        this.#refuse(key, path, `has an entry that is not \`name: value\`; put a space after the colon, or ${quotes}`);
        continue;
      }
      const name = String(key.value ?? '');
      const first = own.get(name);
      if (first)
        this.#refuse(key, [...path, name], `is given twice, first on line ${first.line}; keep one, or join them`);
      else own.set(name, { line: this.#line(key), value: this.#value(value, [...path, name], depth) });
    }
    for (const [name, { line }] of own) this.#lines.set(settingName([...path, name]), line);
    return Object.fromEntries([...inherited, ...[...own].map(([name, { value }]) => [name, value])]);
  }

  /** Of several merged blocks the first wins, so it comes last. */
  #merged(node: unknown, path: Path, depth: number): [string, unknown][] {
    const blocks = (isSeq(node) ? node.items : [node]).toReversed().map((block) => this.#value(block, path, depth));
    if (!blocks.every(isMapping)) this.#refuse(node, path, '`<<` takes a block of settings, or a list of blocks');
    return blocks.filter(isMapping).flatMap(Object.entries);
  }
}
