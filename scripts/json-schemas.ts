import { z } from 'zod';
import { actionFileSchema } from '../shared/config/action-file.ts';
import { environmentSchema } from '../shared/config/environment.ts';
import { jsonSchemaOf, type JsonSchema as Schema } from '../shared/config/json-schema.ts';
import { filterListSchema } from '../shared/filters/index.ts';

// Zod describes what a setting is once read. An editor sees what was typed, so the other spellings are added here.
const SPELLINGS = {
  empty: { enum: [null, 'None'] },
  variable: { type: 'string', pattern: '^\\$\\{[^:{}\\s]+(:.*)?\\}$' },
  numberAsText: { type: 'string', pattern: '^[-+]?(\\d[\\d_]*\\.?\\d*|\\.\\d+)$' },
  booleanAsText: {
    enum: [
      0,
      1,
      '0',
      '1',
      ...['True', 'False', 'Yes', 'No', 'On', 'Off'].flatMap((word) => [word, word.toLowerCase(), word.toUpperCase()]),
    ],
  },
  textWithoutQuotes: { anyOf: [{ type: 'number' }, { type: 'boolean' }] },
} satisfies Record<string, Schema>;

const spelling = (name: keyof typeof SPELLINGS): Schema => ({ $ref: `#/definitions/${name}` });

const isSchema = (value: unknown): value is Schema =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

const mapValues = (schemas: object, change: (schema: Schema, key: string) => Schema) =>
  Object.fromEntries(Object.entries(schemas).map(([key, schema]) => [key, change(schema, key)]));

function otherSpellings(schema: Schema, variables: boolean): Schema[] {
  const variable = variables ? [spelling('variable')] : [];
  if (schema.const !== undefined && schema.type === 'string') return [];
  if (schema.type === 'boolean') return [spelling('booleanAsText'), ...variable];
  if (schema.type === 'integer' || schema.type === 'number') return [spelling('numberAsText'), ...variable];
  if (schema.enum) return variable;
  if (schema.type === 'string') return [spelling('textWithoutQuotes'), ...(schema.pattern ? variable : [])];
  const { items } = schema;
  if (isSchema(items) && items.format === 'email') return [{ type: 'string', pattern: '@' }];
  // A list of names may be written as its one name.
  return schema.type === 'array' && isSchema(items) && items.type === 'string' ? [items] : [];
}

function asTyped(source: Schema, variables: boolean, mayBeEmpty = false): Schema {
  const inner = (part: Schema) => asTyped(part, variables);
  const { description, default: fallback, ...schema } = source;
  const { properties, required = [], items, additionalProperties, anyOf, oneOf } = schema;
  if (properties)
    schema.properties = mapValues(properties, (part, key) => asTyped(part, variables, !required.includes(key)));
  if (isSchema(items)) schema.items = inner(items);
  if (isSchema(additionalProperties)) schema.additionalProperties = inner(additionalProperties);
  if (anyOf) schema.anyOf = anyOf.map(inner);
  if (oneOf) schema.oneOf = oneOf.map(inner);
  const others = [...otherSpellings(source, variables), ...(mayBeEmpty ? [spelling('empty')] : [])];
  return { description, default: fallback, ...(others.length > 0 ? { anyOf: [schema, ...others] } : schema) };
}

function publish(title: string, source: z.ZodType, variables: boolean): string {
  const { $schema, definitions = {}, ...root } = jsonSchemaOf(source);
  const schema = {
    $schema,
    title,
    ...asTyped(root, variables),
    // Room for anchors, and for a JSON file's pointer to this schema.
    patternProperties: { '^(x-|\\.|\\$schema$)': {} },
    definitions: { ...mapValues(Object(definitions), (part) => asTyped(part, variables)), ...SPELLINGS },
  };
  return `${JSON.stringify(schema, null, 2)}\n`;
}

z.globalRegistry.add(filterListSchema('indices'), { id: 'indexFilters' });
z.globalRegistry.add(filterListSchema('snapshots'), { id: 'snapshotFilters' });

/** The text of each file in schemas/. */
export const JSON_SCHEMAS = {
  'action-file.json': publish('Snapwarden action file', actionFileSchema, true),
  'environment.json': publish('Snapwarden environment file', environmentSchema, false),
};
