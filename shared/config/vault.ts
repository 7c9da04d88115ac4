import { z } from 'zod';

// What the vault's stack hands to its function. Synthesis writes it and the handler reads it.

export const LOCK_MODES = ['governance', 'compliance'] as const;
export const MOST_LOCK_DAYS = 3650;

const name = z.string().min(1);

export const vaultSettingsSchema = z.strictObject({
  version: z.literal(1),
  environment: name,
  cluster: name,
  bucket: name,
  lock: z.strictObject({ mode: z.enum(LOCK_MODES), days: z.number().positive(), margin_days: z.number().positive() }),
  /** Each lies in the vault under its name. */
  repositories: z.array(z.strictObject({ name, location: name, region: name })).min(1),
  manifests: z.strictObject({ location: name, region: name }),
  overdue_hours: z.number().positive(),
  alerts: z.strictObject({
    from: name,
    to: z.array(name).min(1).max(50),
    region: name.optional(),
    throttle_hours: z.number().min(0),
  }),
});

export type VaultSettings = z.output<typeof vaultSettingsSchema>;

/** The function, its role, its state machine and its schedule share a name. */
export const vaultNames = (prefix: string) => ({
  name: `${prefix}-vault`,
  readerPolicy: `${prefix}-vault-reader`,
  bucket: (account: string) => `${prefix}-vault-${account}`,
});
