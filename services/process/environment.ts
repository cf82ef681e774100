export type Environment = { readonly [name: string]: string | undefined }

// By the shape of the name, since no list of providers stays complete. A database URL may hold a password.
const secretName =
  /(^|_)(API_?KEYS?|ACCESS_KEY|PRIVATE_KEY|\w*TOKEN|SECRETS?|\w*PASSWORD|PASSWD|CREDENTIALS?)(_|$)|_KEY$|^EFFECTOON_DB$|^(OTEL|ANTHROPIC)_\w*HEADERS$/i

export const isSecretName = (name: string): boolean => secretName.test(name)

/** The environment without provider keys, tokens and passwords. */
export const withoutSecrets = (environment: Environment = process.env): Environment =>
  Object.fromEntries(Object.entries(environment).filter(([name]) => !isSecretName(name)))
