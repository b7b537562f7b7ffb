package cli

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/kubescim/kubescim/api/v1alpha1"
	"github.com/kubescim/kubescim/internal/auth"
	"github.com/kubescim/kubescim/internal/cli/terminal"
	"github.com/kubescim/kubescim/internal/scim"
	"github.com/kubescim/kubescim/internal/snapshot"
	"github.com/kubescim/kubescim/internal/validation"
)

// tokenPrefix lets secret scanners recognise a token.
const tokenPrefix = "kubescim_"

func newToken() string { return tokenPrefix + rand.Text() + rand.Text() }

func newTokenCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Manage a tenant's clients and their bearer tokens",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	kube := bindKubeFlags(cmd, "")
	cmd.AddCommand(newTokenCreateCommand(kube), newTokenRevokeCommand(kube), &cobra.Command{
		Use:   "list",
		Short: "Show the tenant's clients",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return listClients(cmd.Context(), kube, cmd.OutOrStdout()) },
	})
	return cmd
}

func clientWithToken(name, access, expiresIn, token string) (v1alpha1.Client, error) {
	client := v1alpha1.Client{Name: name, Access: cmp.Or(v1alpha1.Access(access), v1alpha1.AccessRead), TokenSHA256: auth.Digest(token)}
	if expiresIn != "" {
		lifetime, err := time.ParseDuration(expiresIn)
		if days, inDays := strings.CutSuffix(expiresIn, "d"); inDays {
			var n uint64
			n, err = strconv.ParseUint(days, 10, 16)
			lifetime = time.Duration(n) * 24 * time.Hour
		}
		if err != nil || lifetime < time.Second {
			return client, fmt.Errorf("--expires-in must be a positive number of s, m, h or d, such as 12h or 90d, not %q", expiresIn)
		}
		client.ExpiresAt = new(metav1.NewTime(time.Now().Add(lifetime)))
	}
	return client, checkClient(client)
}

func checkClient(client v1alpha1.Client) error {
	// Validation works on whole tenants, so wrap the client in one.
	tenant := &v1alpha1.ScimTenant{ObjectMeta: metav1.ObjectMeta{Name: v1alpha1.TenantName}, Spec: v1alpha1.ScimTenantSpec{Clients: []v1alpha1.Client{client}}}
	if findings := validation.Tenant(tenant); len(findings) > 0 {
		return errors.New(strings.ReplaceAll(validation.Describe(findings), "spec.clients[0].", ""))
	}
	return nil
}

func newTokenRevokeCommand(kube kubeFlags) *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:               "revoke NAME",
		Short:             "Remove a client, whatever its kind of credential",
		ValidArgsFunction: completeWith(kube.clientNames),
		Args:              cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var warning string
			deliberate := metav1.UpdateOptions{FieldManager: validation.FieldManagerRevoke}
			err := editClients(cmd, kube, deliberate, func(clients []any, owner string) ([]any, error) {
				switch {
				case !slices.ContainsFunc(clients, isClientNamed(args[0])):
					return nil, fmt.Errorf("there is no client named %s; `token list` shows those in the namespace", scim.Quote(args[0]))
				case owner != "" && !force:
					return nil, fmt.Errorf("nothing was revoked, because %w; remove the client at its source, and use --force to stop it meanwhile", ownedTenantError{owner})
				case owner != "":
					warning = " Remove it at its source too, or " + owner + " will put it back."
				}
				return slices.DeleteFunc(clients, isClientNamed(args[0])), nil
			})
			if err == nil {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "Revoked the client %s.%s\n", scim.Quote(args[0]), warning)
			}
			return err
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "revoke even if Flux, Argo CD or Helm owns the tenant and may undo it")
	return cmd
}

func listClients(ctx context.Context, kube kubeFlags, out io.Writer) error {
	tenant, _, err := readTenant(ctx, kube)
	if err != nil {
		return err
	}
	rows := [][]string{{"NAME", "ACCESS", "CREDENTIAL", "EXPIRES", "LAST SEEN", "SOURCE", "SCOPE"}}
	for _, client := range tenant.Spec.Clients {
		expires, lastSeen := "never", "<none>"
		if client.ExpiresAt != nil {
			expires = client.ExpiresAt.UTC().Format(time.RFC3339)
		}
		if auth.Expired(&client) {
			expires += " (expired)"
		}
		for _, status := range tenant.Status.Clients {
			if status.Name == client.Name {
				lastSeen = status.LastSeen.UTC().Format(time.RFC3339)
			}
		}
		rows = append(rows, []string{
			client.Name, describeAccess(client), describeCredential(client, tenant.Namespace), expires, lastSeen,
			snapshot.SourceOf(&client), describeScope(client.Scope),
		})
	}
	return terminal.Table(out, rows)
}

// describeScope names each of a scope's limits by its field.
func describeScope(scope *v1alpha1.ClientScope) string {
	if scope == nil {
		return "<none>"
	}
	var limits []string
	if snapshot.SeesOnlyOwn(scope) {
		limits = append(limits, "resources=Own")
	}
	// A list that is empty allows nothing, and one that is absent limits nothing.
	if scope.ResourceTypes != nil {
		limits = append(limits, fmt.Sprintf("resourceTypes=%v", scope.ResourceTypes))
	}
	if scope.Operations != nil {
		limits = append(limits, fmt.Sprintf("operations=%v", scope.Operations))
	}
	if scope.Write != nil {
		limits = append(limits, "write=["+scim.Summarize(scope.Write, " ")+"]")
	}
	if len(scope.Hide) > 0 {
		limits = append(limits, "hide=["+scim.Summarize(scope.Hide, " ")+"]")
	}
	return cmp.Or(strings.Join(limits, " "), "<none>")
}

func describeAccess(client v1alpha1.Client) string {
	access := string(cmp.Or(client.Access, v1alpha1.AccessRead))
	if client.SchemaPrefixes != nil {
		access += " (" + strings.Join(*client.SchemaPrefixes, ", ") + ")"
	}
	return access
}

func describeCredential(client v1alpha1.Client, namespace string) string {
	switch {
	case client.TokenSecretRef != nil:
		return "Secret " + client.TokenSecretRef.Name + "/" + client.TokenSecretRef.Key
	case client.ServiceAccount != nil:
		account := auth.WithDefaults(*client.ServiceAccount, namespace)
		return "ServiceAccount " + account.Namespace + "/" + account.Name
	case client.OIDC != nil:
		return "OIDC " + client.OIDC.Subject + " at " + client.OIDC.Issuer
	default:
		return "Token"
	}
}
