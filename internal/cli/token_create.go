package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/apis/meta/v1/unstructured"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/yaml"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
)

type tokenCreateCommand struct {
	kube                            kubeFlags
	access, expiresIn, like, source string
	schemaPrefixes                  []string
	printOnly                       bool
}

// newClient is a client that is about to be added.
type newClient struct {
	v1alpha1.Client
	// storedScope is the scope that --like has copied, as it is stored. It may have a limit that
	// a newer release added, and that a copy through Client would drop.
	storedScope any
}

func newTokenCreateCommand(kube kubeFlags) *cobra.Command {
	c := tokenCreateCommand{kube: kube}
	cmd := &cobra.Command{
		Use:   "create NAME",
		Short: "Add a client, and print its token once",
		Long: `Add a client, and print its token once. Only the digest is stored, in the
ScimTenant, which is created if need be. If Flux, Argo CD or Helm owns the
tenant, nothing is stored and the lines to commit are shown.

To rotate a token, use --like. The new client then has the old one's source,
scope, access and schema prefixes, except for what another flag gives.

Standard output has the token and nothing else.`,
		Example: `  TOKEN=$(kubescim token create entra -n acme --access Write --expires-in 90d)
  TOKEN=$(kubescim token create entra-2 -n acme --like entra --expires-in 90d)`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd, args[0]) },
	}
	flags := cmd.Flags()
	flags.StringVar(&c.access, "access", string(v1alpha1.AccessRead), "Read, Write (what an identity provider needs) or Admin")
	flags.StringVar(&c.expiresIn, "expires-in", "", "how long the token works, such as 12h or 90d (default: until it is revoked)")
	flags.StringVar(&c.like, "like", "", "copy the source, scope, access and schema prefixes of the client with this `NAME`")
	flags.StringVar(&c.source, "source", "", "the `NAME` of the system that the client writes for (default: the client's name)")
	flags.StringArrayVar(&c.schemaPrefixes, "schema-prefix", nil, "limit an Admin client to writing the schemas whose id starts with `PREFIX`; can be repeated")
	flags.BoolVar(&c.printOnly, "print", false, "store nothing, and show the lines to commit; needs no cluster, except for --like")
	completeFlag(cmd, "like", completeWith(kube.clientNames))
	return cmd
}

func (c *tokenCreateCommand) run(cmd *cobra.Command, name string) error {
	token := newToken()
	client, err := c.build(cmd, name, token)
	if err != nil {
		return err
	}
	fields, err := runtime.DefaultUnstructuredConverter.ToUnstructured(&client.Client)
	if err != nil {
		return err
	}
	if client.storedScope != nil {
		fields["scope"] = client.storedScope
	}
	note := describeAdded(client.Client)
	if c.printOnly {
		note, err = snippetFor(fields, "")
	} else if err = c.add(cmd, client.Client, fields); err != nil {
		if owned, ok := errors.AsType[ownedTenantError](err); ok {
			note, err = snippetFor(fields, ", because "+owned.Error())
		}
	}
	if err != nil {
		return err
	}
	cmd.PrintErrln(note + "The token cannot be shown again:")
	_, err = fmt.Fprintln(cmd.OutOrStdout(), token)
	return err
}

// build returns the client that the flags describe.
func (c *tokenCreateCommand) build(cmd *cobra.Command, name, token string) (client newClient, err error) {
	// An empty name, as from a shell variable that is not set, must not give a client without the scope.
	for flag, value := range map[string]string{"like": c.like, "source": c.source} {
		if cmd.Flags().Changed(flag) && value == "" {
			return client, fmt.Errorf("--%s is empty", flag)
		}
	}
	if client.Client, err = clientWithToken(name, c.access, c.expiresIn, token); err != nil {
		return client, err
	}
	if c.like != "" {
		model, err := readClient(cmd.Context(), c.kube, c.like)
		if err != nil {
			return client, err
		}
		client.Source, client.Scope, client.storedScope = snapshot.SourceOf(&model.Client), model.Scope, model.storedScope
		if !cmd.Flags().Changed("access") {
			client.Access = cmp.Or(model.Access, v1alpha1.AccessRead)
		}
		if client.Access == v1alpha1.AccessAdmin {
			client.SchemaPrefixes = model.SchemaPrefixes
		}
		if model.ExpiresAt != nil && client.ExpiresAt == nil {
			warn(cmd, []string{"the client " + scim.Quote(c.like) + " has an expiry, which --like does not copy; without --expires-in, this token works until it is revoked"})
		}
	}
	client.Source = cmp.Or(c.source, client.Source)
	if len(c.schemaPrefixes) > 0 {
		client.SchemaPrefixes = &c.schemaPrefixes
	}
	return client, checkClient(client.Client)
}

func readClient(ctx context.Context, kube kubeFlags, name string) (client newClient, err error) {
	tenant, stored, err := readTenant(ctx, kube)
	if err != nil {
		return client, err
	}
	clients, _, err := unstructured.NestedSlice(stored.Object, "spec", "clients")
	if err != nil {
		return client, err
	}
	i := slices.IndexFunc(clients, isClientNamed(name))
	if i < 0 {
		return client, fmt.Errorf("--like: there is no client named %s; `token list` shows those in the namespace", scim.Quote(name))
	}
	return newClient{tenant.Spec.Clients[i], clients[i].(map[string]any)["scope"]}, nil
}

func (c *tokenCreateCommand) add(cmd *cobra.Command, client v1alpha1.Client, fields map[string]any) error {
	var warnings []string
	err := editClients(cmd, c.kube, metav1.UpdateOptions{}, func(clients []any, owner string) ([]any, error) {
		if slices.ContainsFunc(clients, isClientNamed(client.Name)) {
			return nil, fmt.Errorf("the tenant already has a client named %s; to rotate its token, choose another name and add --like %[1]s, and revoke the old one when it is out of use", scim.Quote(client.Name))
		}
		var others v1alpha1.ScimTenantSpec
		if err := runtime.DefaultUnstructuredConverter.FromUnstructured(map[string]any{"clients": clients}, &others); err != nil {
			return nil, err
		}
		if c.like == "" {
			warnings = rotationWarnings(client, others.Clients)
		}
		if owner != "" {
			return nil, ownedTenantError{owner}
		}
		return append(clients, fields), nil
	})
	warn(cmd, warnings)
	return err
}

// rotationWarnings says what a client that was made without --like would lose, if it is meant to replace another.
func rotationWarnings(client v1alpha1.Client, others []v1alpha1.Client) (warnings []string) {
	const advice = "; if it is to replace that client, revoke it and create it again with --like"
	var scoped []string
	var namesake *v1alpha1.Client
	for _, other := range others {
		if other.Scope != nil {
			scoped = append(scoped, scim.Quote(other.Name))
		}
		writes := other.Access == v1alpha1.AccessWrite || other.Access == v1alpha1.AccessAdmin
		if writes && nameStem(other.Name) == nameStem(client.Name) && snapshot.SourceOf(&other) != client.Name {
			namesake = &other
		}
	}
	if len(scoped) > 0 {
		warnings = append(warnings, fmt.Sprintf("the new client has no scope, unlike %s%s", scim.Summarize(scoped, " or "), advice))
	}
	if namesake != nil && client.Source == "" {
		warnings = append(warnings, fmt.Sprintf("the new client is a source of its own, while %s writes for the source %s%s",
			scim.Quote(namesake.Name), scim.Quote(snapshot.SourceOf(namesake)), advice))
	}
	return warnings
}

var rotationSuffix = regexp.MustCompile(`([-_. ](new|next|old|v)|[-_. 0-9])+$`)

// nameStem returns a client's name without what tells one rotation from the next, as in okta-2027 or okta-new.
func nameStem(name string) string {
	return cmp.Or(rotationSuffix.ReplaceAllString(strings.ToLower(name), ""), name)
}

func describeAdded(client v1alpha1.Client) string {
	note := fmt.Sprintf("Added the client %s, with %s access", scim.Quote(client.Name), client.Access)
	if client.Scope != nil {
		note += " and a scope"
	}
	if client.Source != "" {
		note += ", for the source " + scim.Quote(client.Source)
	}
	return note + ".\n"
}

func snippetFor(client map[string]any, why string) (string, error) {
	snippet, err := yaml.Marshal([]any{client})
	return fmt.Sprintf("Nothing was stored%s. The token works once this is under spec.clients of the ScimTenant:\n\n%s\n", why, snippet), err
}
