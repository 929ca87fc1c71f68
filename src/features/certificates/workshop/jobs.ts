import {
  Certificate,
  keyBytes,
  readMaterial,
  readRevocationList,
  type RevocationList,
} from '../../../protocols/pki/index.js';

async function material(
  text: string,
  password: string | undefined,
): Promise<Record<'certificates' | 'keys', Buffer[]>> {
  const { certificates, keys } = await readMaterial(text, password);
  return { certificates: certificates.map(({ der }) => der), keys: keys.map(keyBytes) };
}

function revocationList(file: Buffer, issuer: Buffer): RevocationList {
  return readRevocationList(file, new Certificate(issuer));
}

/** What the workshop does. Arguments and results are plain data. */
export const JOBS = { material, revocationList };

export type Jobs = typeof JOBS;

export interface Order {
  readonly job: keyof Jobs;
  readonly args: readonly unknown[];
}

export type Reply =
  { readonly result: unknown } | { readonly refusal: string; readonly needsPassword: boolean };
