import type { Row } from './row.ts';

/** Why any call to AWS fails from a machine that is not set up for it. An `AwsError` ends with its row's `next`. */
export const AWS_ACCESS = {
  aws_no_credentials: {
    when: /Could not load credentials|CredentialsProviderError/,
    what: 'No AWS credentials were found.',
    next: 'Set AWS_PROFILE to a profile that `aws configure list-profiles` shows, after `aws sso login` if it needs that, or set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY.',
  },
  aws_session_expired: {
    when: /\((ExpiredToken\w*|TokenRefreshRequired|TokenProviderError): /,
    what: 'The AWS credentials have expired.',
    next: 'Sign in to AWS again, as with `aws sso login`, or export new credentials.',
    deployed: 'This passes by itself, as each invocation gets new credentials. Start the job again.',
  },
  aws_wrong_credentials: {
    when: /\((InvalidAccessKeyId|InvalidClientTokenId|UnrecognizedClientException|SignatureDoesNotMatch|InvalidSignatureException): /,
    what: 'AWS does not accept the credentials.',
    next: "Check the AWS credentials with `aws sts get-caller-identity`, and this machine's clock.",
    deployed: "Check that the function's role exists and that its region is enabled, then deploy again.",
  },
  aws_no_region: {
    when: /Region is missing/,
    what: 'No AWS region is set.',
    next: 'Set AWS_REGION to the region of the deployment, such as eu-west-1.',
  },
} satisfies Record<string, Row>;
