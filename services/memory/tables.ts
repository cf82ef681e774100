/** Part of the database's first format. Users' text is stored as JSON, which escapes what PostgreSQL refuses. */
export const memoryTables = (dialect: {
  readonly bytes: string
  readonly serial: string
  readonly clustered: string
}) => [
  `CREATE TABLE effectoon_facts (
    namespace TEXT NOT NULL, key TEXT NOT NULL, value TEXT NOT NULL, PRIMARY KEY (namespace, key)
  )`,
  `CREATE TABLE effectoon_messages (
    seq ${dialect.serial}, thread TEXT NOT NULL, id TEXT NOT NULL, role TEXT NOT NULL, content TEXT NOT NULL,
    UNIQUE (thread, id)
  )`,
  `CREATE INDEX effectoon_messages_order ON effectoon_messages (thread, seq)`,
  `CREATE TABLE effectoon_collections (
    collection TEXT PRIMARY KEY, name TEXT NOT NULL, next_chunk INTEGER NOT NULL, chunks INTEGER NOT NULL,
    terms DOUBLE PRECISION NOT NULL
  )`,
  // A document's chunks have consecutive numbers, and no number is used twice.
  `CREATE TABLE effectoon_documents (
    collection TEXT NOT NULL, document TEXT NOT NULL, is_file INTEGER NOT NULL, digest TEXT NOT NULL,
    first_chunk INTEGER NOT NULL, chunks INTEGER NOT NULL, PRIMARY KEY (collection, document)
  ) ${dialect.clustered}`,
  // What is looked up by a list comes first in these two keys, and a term starts with its collection's id. Until it has
  // statistics, PostgreSQL would scan the whole collection for a list on a later column.
  `CREATE TABLE effectoon_chunks (
    collection TEXT NOT NULL, chunk INTEGER NOT NULL, document TEXT NOT NULL, line INTEGER NOT NULL,
    text TEXT NOT NULL, vector ${dialect.bytes}, PRIMARY KEY (chunk, collection)
  )`,
  `CREATE TABLE effectoon_postings (
    term TEXT NOT NULL, block INTEGER NOT NULL, entries TEXT NOT NULL, PRIMARY KEY (term, block)
  ) ${dialect.clustered}`,
  `CREATE TABLE effectoon_sketches (
    collection TEXT NOT NULL, block INTEGER NOT NULL, model TEXT NOT NULL, dimensions INTEGER NOT NULL,
    version TEXT NOT NULL, signs ${dialect.bytes} NOT NULL, PRIMARY KEY (collection, block, model, dimensions)
  )`
]
