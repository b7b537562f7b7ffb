package cli

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
)

// completionTimeout keeps a cluster that does not answer from freezing the shell.
const completionTimeout = 10 * time.Second

// completeWith offers those of the candidates that start with what was typed.
func completeWith(candidates func(cmd *cobra.Command, args []string) ([]string, error)) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		ctx, cancel := context.WithTimeout(cmd.Root().Context(), completionTimeout)
		defer cancel()
		cmd.SetContext(ctx)
		names, err := candidates(cmd, args)
		if err != nil {
			cobra.CompDebugln(err.Error(), false)
		}
		return slices.DeleteFunc(names, func(name string) bool { return !strings.HasPrefix(name, typed) }), cobra.ShellCompDirectiveNoFileComp
	}
}

func completeFlag(cmd *cobra.Command, name string, complete cobra.CompletionFunc) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(name, complete)) // fails only for a misspelt flag
}

func (f kubeFlags) contexts(*cobra.Command, []string) ([]string, error) {
	config, err := f.ToRawKubeConfigLoader().RawConfig()
	return slices.Sorted(maps.Keys(config.Contexts)), err
}

func (f kubeFlags) namespaces(cmd *cobra.Command, _ []string) (names []string, err error) {
	client, _, err := f.clientset()
	if err != nil {
		return nil, err
	}
	list, err := client.CoreV1().Namespaces().List(cmd.Context(), metav1.ListOptions{})
	if err != nil {
		return nil, err
	}
	for _, namespace := range list.Items {
		names = append(names, namespace.Name)
	}
	return names, nil
}

func (f kubeFlags) clientNames(cmd *cobra.Command, _ []string) (names []string, err error) {
	tenant, _, err := readTenant(cmd.Context(), f)
	if err != nil {
		return nil, err
	}
	for _, client := range tenant.Spec.Clients {
		names = append(names, client.Name)
	}
	return names, nil
}
