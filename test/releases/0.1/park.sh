# Leaves a run parked in each way, named after it.
start() { $EFFECTOON run parked.toon --run-id "$1" --input "{\"way\":\"$1\"}" --wait 0 --no-log --mock mock.json || true; }

for way in finished approval step async each signal early timer retry child continued sandbox failed cancelled forked \
  interrupted killed; do
  start $way
done
$EFFECTOON signal early go --data '"kept"' --no-resume
$EFFECTOON approve early --no-resume
$EFFECTOON approve each --iteration 0.0 --note first || true
$EFFECTOON cancel cancelled || true
$EFFECTOON fork forked --from end --run-id fork --no-resume
