// Package webhook holds the admission handlers. They take their verdicts from
// internal/validation, and reserve unique values in internal/ledger.
//
// What it exports is for the kubescim binary, and is built from internal types.
// Other programs want api/v1alpha1.
//
// It may import store and the layers below it, but neither scimserver nor
// controllers.
package webhook
