/** What `effectoon init` writes. It needs no key. */
export const starter = `# Run it:   effectoon run FILE --input '{"name":"Ada"}'
# Check it: effectoon check FILE
name: hello
input:
  name: string?

steps[3]:
  - id: draft
    run: |
      const name = input.name ?? "world"
      return { text: \`Hello, \${name}!\` }
    output:
      text: string

  # The run stops here until someone approves it, for days if need be.
  - kind: approval
    id: review
    request:
      title: "Send '{draft.text}'?"

  - id: send
    value:
      sent: "{draft.text}"
      approvedAt: "{review.decidedAt}"
`
