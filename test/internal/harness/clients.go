package harness

import "github.com/kubescim/kubescim/internal/clienttest"

// The clients and assertions of clienttest, so that a test needs one import.
type (
	JSON     = clienttest.JSON
	Kube     = clienttest.Kube
	Response = clienttest.Response
	SCIM     = clienttest.SCIM
)

// See clienttest.
const (
	UserSchema       = clienttest.UserSchema
	GroupSchema      = clienttest.GroupSchema
	EnterpriseSchema = clienttest.EnterpriseSchema
	ErrorSchema      = clienttest.ErrorSchema
	ListSchema       = clienttest.ListSchema
	PatchSchema      = clienttest.PatchSchema
	Patience         = clienttest.Patience
)

// See clienttest.
var (
	Admitted    = clienttest.Admitted
	Denied      = clienttest.Denied
	Eventually  = clienttest.Eventually
	Group       = clienttest.Group
	Manifest    = clienttest.Manifest
	Mentions    = clienttest.Mentions
	NewSCIM     = clienttest.NewSCIM
	Object      = clienttest.Object
	Raw         = clienttest.Raw
	Ref         = clienttest.Ref
	ToJSON      = clienttest.ToJSON
	TokenSHA256 = clienttest.TokenSHA256
	User        = clienttest.User
)
