import { UsageError } from '../exit.ts';

export interface Domain {
  name: string;
  region: string;
  isInVpc: boolean;
}

export interface Address {
  /** With no credentials, query or fragment. */
  url: string;
  hadCredentials: boolean;
  /** If it is the endpoint of an Amazon OpenSearch Service domain. */
  domain?: Domain;
}

/** Such as `search-NAME-ID.REGION.es.amazonaws.com`, or with both IP versions `vpc-NAME-ID.aos.REGION.on.aws`. */
const DOMAIN_HOST =
  /^(?<kind>search|vpc)-(?<name>[a-z][a-z0-9-]*)-[a-z0-9]+\.(?:aos\.)?(?<region>[a-z]+(?:-[a-z]+)+-\d+)\.(?:es\.amazonaws\.com(?:\.cn)?|(?:aos\.)?on\.aws)$/;

/** The console shows this address beside the domain's own. */
const DASHBOARDS = /\/(_dashboards|_plugin\/kibana)(\/.*)?$/;

function domainAt(host: string): Domain | undefined {
  const { kind, name, region } = DOMAIN_HOST.exec(host)?.groups ?? {};
  return name && region ? { name, region, isInVpc: kind === 'vpc' } : undefined;
}

/** Reads a cluster's URL as it was typed or pasted. No message repeats it, since it may hold a password. */
export function readAddress(typed: string): Address {
  const text = typed.trim();
  const parsed = URL.parse(domainAt(text) ? `https://${text}` : text);
  // After a / or # in a password, the rest of it would pass for a path.
  if (
    !parsed ||
    !/^https?:$/.test(parsed.protocol) ||
    `${parsed.pathname}${parsed.search}${parsed.hash}`.includes('@')
  ) {
    throw new UsageError('must be a URL such as https://search.example.com:9200, with no user or password in it');
  }
  if (parsed.hostname.includes('.aoss.')) {
    throw new UsageError('is a collection of OpenSearch Serverless, which lets nobody else take its snapshots');
  }
  const domain = domainAt(parsed.hostname);
  const path = (domain ? parsed.pathname.replace(DASHBOARDS, '') : parsed.pathname).replace(/\/+$/, '');
  return { url: parsed.origin + path, hadCredentials: Boolean(parsed.username || parsed.password), domain };
}
