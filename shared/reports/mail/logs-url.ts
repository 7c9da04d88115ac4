/** The console keeps its route in the fragment, with `$25` in place of each percent sign. */
const inFragment = (text: string) => encodeURIComponent(text).replaceAll('%', '$25');

/** By how a region's name begins. */
const CONSOLES = {
  'cn-': 'console.amazonaws.cn',
  'us-gov-': 'console.amazonaws-us-gov.com',
  'eusc-': 'console.amazonaws-eusc.eu',
};

const consoleOf = (region: string): string =>
  Object.entries(CONSOLES).find(([start]) => region.startsWith(start))?.[1] ?? 'console.aws.amazon.com';

/** CloudWatch's page for a log group, filtered to the lines that hold `text`. */
export function logsUrl(region: string, logGroup: string, text?: string): string {
  const page = `https://${region}.${consoleOf(region)}/cloudwatch/home?region=${region}`;
  const filter = text ? `$3FfilterPattern$3D${inFragment(`"${text}"`)}` : '';
  return `${page}#logsV2:log-groups/log-group/${inFragment(logGroup)}/log-events${filter}`;
}
